package token

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mayday/mayday/impl/internal/token/tokentest"
)

// A keyServer is a JWKS address in simulated time. Without a set it hangs.
type keyServer struct {
	set     atomic.Pointer[[]byte]
	fetches atomic.Int32
}

func (s *keyServer) publish(set []byte) { s.set.Store(&set) }

func (s *keyServer) fetch(ctx context.Context) ([]Key, error) {
	s.fetches.Add(1)
	if set := *s.set.Load(); set != nil {
		return parseJWKS(set)
	}
	<-ctx.Done()
	return nil, ctx.Err()
}

func following(t *testing.T, set []byte) (*Verifier, *keyServer) {
	var s keyServer
	s.publish(set)
	v := &Verifier{remote: watch(s.fetch, nil)}
	t.Cleanup(v.Close)
	return v, &s
}

func elapse(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func issuerWithToken(t *testing.T) (*tokentest.Issuer, string) {
	issuer := tokentest.NewIssuer(t)
	return issuer, issuer.Sign(t, tokentest.Claims(user))
}

func TestNewKeyIsFetchedWithinTheRateLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		first, old := issuerWithToken(t)
		second, rotated := issuerWithToken(t)
		v, server := following(t, first.JWKS())
		verify(t, v, old, nil)
		server.publish(second.JWKS())
		for range 10 {
			verify(t, v, rotated, ErrUnknownKey)
			elapse(fetchGap / 10)
		}
		verify(t, v, old, nil)
		verify(t, v, rotated, nil)
		verify(t, v, old, ErrUnknownKey)
		if n := server.fetches.Load(); n != 2 {
			t.Errorf("%d fetches, want 2", n)
		}
	})
}

func TestKeysOutlastAnOutageButNotTheirWithdrawal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		issuer, raw := issuerWithToken(t)
		v, server := following(t, issuer.JWKS())
		verify(t, v, raw, nil)
		for _, outage := range [][]byte{nil, []byte("<html>")} {
			server.publish(outage)
			elapse(2 * refreshEvery)
			verify(t, v, raw, nil)
		}
		server.publish([]byte(`{"keys":[]}`))
		elapse(refreshEvery)
		verify(t, v, raw, ErrUnknownKey)
	})
}

func TestHangingIssuerCostsOneShortWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		issuer, raw := issuerWithToken(t)
		v, server := following(t, nil)
		start := time.Now()
		for range 100 {
			verify(t, v, raw, ErrUnavailable)
		}
		if waited := time.Since(start); waited != fetchPatience {
			t.Errorf("100 tokens waited %s of simulated time, want %s", waited, fetchPatience)
		}
		server.publish(issuer.JWKS())
		elapse(fetchTimeout + fetchGap)
		if n := server.fetches.Load(); n != 2 {
			t.Errorf("%d fetches, want 2", n)
		}
		verify(t, v, raw, nil)
	})
}

func TestFetch(t *testing.T) {
	issuer, raw := issuerWithToken(t)
	mux := http.NewServeMux()
	plain, secure := httptest.NewServer(mux), httptest.NewTLSServer(mux)
	defer plain.Close()
	defer secure.Close()
	for path, body := range map[string]string{
		"/keys": string(issuer.JWKS()), "/pem": string(issuer.PEM()), "/large": string(issuer.JWKS()) + strings.Repeat(" ", maxKeySet),
	} {
		mux.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) })
	}
	for path, to := range map[string]string{"/moved": "/keys", "/loop": "/loop", "/away": secure.URL + "/keys"} {
		mux.Handle(path, http.RedirectHandler(to, http.StatusFound))
	}
	for address, want := range map[string]string{
		plain.URL + "/moved": "<nil>", plain.URL + "/loop": "too many redirects", plain.URL + "/away": "another host",
		plain.URL + "/large": "exceeds", plain.URL + "/pem": "not a JSON Web Key Set", plain.URL + "/gone": "404",
		secure.URL + "/keys": "failed to verify certificate",
	} {
		if _, err := newFetcher(address).fetch(t.Context()); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("fetch of %s: %v, want %q", address, err, want)
		}
	}

	ended, end := context.WithCancel(t.Context())
	end()
	if _, err := newFetcher(plain.URL + "/keys").fetch(ended); !errors.Is(err, context.Canceled) {
		t.Errorf("fetch out of time: %v", err)
	}

	v := must(New(Config{JWKS: plain.URL + "/keys"}))
	defer v.Close()
	fetched, _ := v.remote.refresh()
	<-fetched
	verify(t, v, raw, nil)
}

func TestCheckAddress(t *testing.T) {
	for address, good := range map[string]bool{
		"https://idms.test/keys": true, "http://127.0.0.1:1/": true, "http://[::1]/": true, "http://localhost/": true,
		"http://idms.test/": false, "http://127.0.0.1.test/": false, "https://a:b@idms.test/": false, "file:///keys": false, "keys": false,
	} {
		if err := CheckAddress(address); (err == nil) != good {
			t.Errorf("CheckAddress(%q) = %v", address, err)
		}
	}
}

func TestNewNeedsOneSourceOfKeys(t *testing.T) {
	for _, cfg := range []Config{{}, {Keys: make([]Key, 1), JWKS: "http://127.0.0.1:1/"}, {JWKS: "keys"}} {
		if _, err := New(cfg); err == nil {
			t.Errorf("New(%+v) succeeded", cfg)
		}
	}
}
