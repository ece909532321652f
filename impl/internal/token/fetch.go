package token

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
)

const (
	maxKeySet    = 256 << 10
	maxRedirects = 3
)

// CheckAddress says what is wrong with the address of a key set. Whoever can alter
// the set can sign on as anyone, so plain HTTP is for loopback only.
func CheckAddress(address string) error {
	u, err := url.Parse(address)
	switch {
	case err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http":
		return errors.New("a JWKS address has the form https://host/path")
	case u.User != nil:
		return errors.New("a JWKS address takes no user name or password")
	case u.Scheme == "http" && !isLoopback(u.Hostname()):
		return errors.New("a JWKS address needs https, unless it is on loopback")
	}
	return nil
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}

// A fetcher reads a key set from one address.
type fetcher struct {
	address string
	client  *http.Client
}

func newFetcher(address string) fetcher {
	return fetcher{address, &http.Client{
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true, MaxResponseHeaderBytes: 64 << 10},
		CheckRedirect: sameOrigin,
	}}
}

func sameOrigin(next *http.Request, earlier []*http.Request) error {
	switch first := earlier[0].URL; {
	case next.URL.Scheme != first.Scheme || next.URL.Host != first.Host:
		return errors.New("a redirect leads to another host")
	case len(earlier) > maxRedirects:
		return errors.New("there are too many redirects")
	}
	return nil
}

func (f fetcher) fetch(ctx context.Context) ([]Key, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, f.address, nil)
	if err != nil {
		return nil, err
	}
	req.Header.Set("Accept", "application/jwk-set+json, application/json")
	res, err := f.client.Do(req)
	if err != nil {
		return nil, err
	}
	defer res.Body.Close()
	if res.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the HTTP status is %d", res.StatusCode)
	}
	data, err := io.ReadAll(io.LimitReader(res.Body, maxKeySet+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxKeySet {
		return nil, fmt.Errorf("the key set exceeds %d bytes", maxKeySet)
	}
	return bounded(parseJWKS(data))
}
