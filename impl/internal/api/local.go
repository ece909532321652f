package api

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
)

// Pass lets a command on the server's machine read the API, though the site file
// may hold only hashes. It lies beside the store, whose readers have the alerts anyway.
type Pass struct {
	Token string `json:"token"`
	// Certificate is the server's, in DER, if it serves TLS. Its names need not include an address.
	Certificate []byte `json:"certificate,omitzero"`
}

func passFile(dir string) string { return filepath.Join(dir, "http-pass.json") }

// Leave puts the pass in a folder, for its owner alone.
func (p Pass) Leave(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	f, err := os.CreateTemp(dir, "http-pass-*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	if err := errors.Join(json.NewEncoder(f).Encode(p), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), passFile(dir))
}

// RemovePass takes back the pass in a folder, if there is one.
func RemovePass(dir string) { os.Remove(passFile(dir)) }

// LocalAlerts asks the server that listens at an address of this machine, with the pass in dir if there is one.
func LocalAlerts(ctx context.Context, listen netip.AddrPort, dir string) (alerts []Alert, err error) {
	var pass Pass
	data, err := os.ReadFile(passFile(dir))
	if err == nil {
		err = json.Unmarshal(data, &pass)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("its pass cannot be read: %w", err)
	}
	if listen.Addr().IsUnspecified() { // Go listens on both families then.
		listen = netip.AddrPortFrom(netip.AddrFrom4([...]byte{127, 0, 0, 1}), listen.Port())
	}
	scheme, transport := "http://", &http.Transport{DisableKeepAlives: true}
	if pass.Certificate != nil {
		scheme, transport.TLSClientConfig = "https://", &tls.Config{InsecureSkipVerify: true, VerifyConnection: pass.verify}
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, scheme+listen.String()+AlertsPath, http.NoBody)
	if err != nil {
		return nil, err
	}
	if pass.Token != "" {
		req.Header.Set("Authorization", "Bearer "+pass.Token)
	}
	res, err := transport.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	defer res.Body.Close()
	if res.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %s", req.URL, res.Status)
	}
	err = json.NewDecoder(res.Body).Decode(&alerts)
	return alerts, err
}

// verify stands in for the usual checks: only the very certificate will do.
func (p Pass) verify(c tls.ConnectionState) error {
	if !bytes.Equal(c.PeerCertificates[0].Raw, p.Certificate) {
		return errors.New("the certificate is not that of the server which has the store")
	}
	return nil
}
