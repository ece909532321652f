package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/mc"
)

// socketName is where the process that has a store open lets others read it. A
// socket beside the file, unlike a port, is open only to those who may read the file.
const socketName = "mayday.sock"

const (
	// stallTime is how long either end waits for the other. While a copy is being
	// taken no page can be used again, so one that stalls would let the file grow.
	stallTime = 30 * time.Second
	// maxSocketPath is the least that the systems have room for.
	maxSocketPath = 100
)

// Source is a store that can be read, whether or not a server has it open.
type Source interface {
	audit.Reader
	// WriteTo writes a consistent copy of the store's file.
	io.WriterTo
	io.Closer
}

// Reach returns the store in dir: the file or, if a server has that, the server's socket.
func Reach(dir string) (Source, error) {
	b, err := OpenReadOnly(dir)
	switch {
	case errors.Is(err, ErrLocked):
		return newRemote(dir), nil
	case err != nil:
		return nil, err
	}
	return b, nil
}

// Share lets [Reach] read the store until stop is called, which must be before Close.
func (b *Bolt) Share() (stop func(), err error) {
	dir := filepath.Dir(b.db.Path())
	path := filepath.Join(dir, socketName)
	os.Remove(path) // One that is there was left by a crash, as we hold the lock.
	listener, err := atSocket(dir, func(address string) (*net.UnixListener, error) {
		return net.ListenUnix("unix", &net.UnixAddr{Name: address})
	})
	if err != nil {
		return nil, err
	}
	listener.SetUnlinkOnClose(false) // The address may have been a detour.
	if err := os.Chmod(path, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /trail", b.serveTrail)
	routes.HandleFunc("GET /copy", b.serveCopy)
	server := &http.Server{Handler: routes, ReadTimeout: stallTime, WriteTimeout: stallTime}
	go func() { _ = server.Serve(listener) }() // It returns only once it is closed.
	return func() {
		server.Close()
		listener.Close() // Serve may not have begun.
		os.Remove(path)
	}, nil
}

// atSocket calls use with an address of the socket in dir. On Linux a folder whose
// path is too long for an address is reached through a descriptor.
func atSocket[T io.Closer](dir string, use func(address string) (T, error)) (none T, err error) {
	if path := filepath.Join(dir, socketName); len(path) <= maxSocketPath || runtime.GOOS != "linux" {
		return use(path)
	}
	folder, err := os.Open(dir)
	if err != nil {
		return none, err
	}
	defer folder.Close()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), socketName))
}

func (b *Bolt) serveTrail(w http.ResponseWriter, r *http.Request) {
	limit, _ := strconv.Atoi(r.FormValue("limit")) // Without one, a record comes at a time.
	records, err := b.Trail(r.FormValue("after"), limit)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	_ = json.NewEncoder(w).Encode(records) // Only a reader that has gone makes this fail.
}

func (b *Bolt) serveCopy(w http.ResponseWriter, _ *http.Request) {
	if _, err := b.WriteTo(steady{w}); err != nil {
		panic(http.ErrAbortHandler) // The reader must not take the part for the whole.
	}
}

// steady gives each write its own deadline.
type steady struct{ w http.ResponseWriter }

func (s steady) Write(data []byte) (int, error) {
	if err := http.NewResponseController(s.w).SetWriteDeadline(time.Now().Add(stallTime)); err != nil {
		return 0, err
	}
	return s.w.Write(data)
}

// remote is a store that a server shares.
type remote struct{ client http.Client }

func newRemote(dir string) *remote {
	return &remote{http.Client{Transport: &http.Transport{
		ResponseHeaderTimeout: stallTime,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return atSocket(dir, func(address string) (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "unix", address) })
		},
	}}}
}

func (r *remote) get(path string, read func(io.Reader) error) error {
	res, err := r.client.Get("http://store" + path)
	if err != nil {
		return fmt.Errorf("%w, and does not answer: %w", ErrLocked, errors.Unwrap(err))
	}
	defer res.Body.Close()
	if res.StatusCode != http.StatusOK {
		cause, _ := io.ReadAll(io.LimitReader(res.Body, 1024)) // The status alone will do.
		return fmt.Errorf("the server cannot read its store: %s: %s", res.Status, strings.TrimSpace(string(cause)))
	}
	return read(res.Body)
}

func (r *remote) Trail(after string, limit int) (records []mc.Record, err error) {
	query := url.Values{"after": {after}, "limit": {strconv.Itoa(limit)}}
	err = r.get("/trail?"+query.Encode(), func(body io.Reader) error { return json.NewDecoder(body).Decode(&records) })
	return records, err
}

func (r *remote) WriteTo(w io.Writer) (n int64, err error) {
	err = r.get("/copy", func(body io.Reader) error {
		n, err = io.Copy(w, body)
		return err
	})
	return n, err
}

func (r *remote) Close() error {
	r.client.CloseIdleConnections()
	return nil
}
