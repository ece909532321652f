package api

import (
	"bufio"
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/crypto/bcrypt"

	"github.com/mayday/mayday/impl/internal/api/apitest"
)

const secret = "a long password"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// stage is a backend that has only alerts, and cancels whatever it is asked to.
type stage struct {
	Backend
	mu        sync.Mutex
	alerts    []Alert
	err       error
	cancelled []Cancellation
}

func (s *stage) set(err error, alerts ...Alert) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.alerts, s.err = alerts, err
}

func (s *stage) Ready() error {
	_, err := s.Alerts(context.Background())
	return err
}

func (s *stage) Alerts(context.Context) ([]Alert, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.alerts, s.err
}

func (s *stage) Cancel(_ context.Context, c Cancellation) (Request, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cancelled = append(s.cancelled, c)
	return Request{Status: 200, Ladder: []Rung{}}, nil
}

// rig has the operators ann, who has a hash and acts as a user, and bob, who has neither.
type rig struct {
	*testing.T
	stage
	handler     *Handler
	settings    atomic.Pointer[Settings]
	url         string
	description *apitest.Description
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{T: t, description: must(apitest.Parse(string(must(description.ReadFile("openapi.yaml")))))}
	hash := must(bcrypt.GenerateFromPassword([]byte(secret), bcrypt.MinCost))
	r.settings.Store(&Settings{Hosts: []string{"console.example"}, LocalToken: "local", Operators: []Operator{
		{Name: "ann", Password: must(HashedPassword(string(hash))), ActsAs: "sip:desk@d"}, {Name: "bob", Password: must(PlainPassword(secret + "!"))},
	}})
	metrics := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Type", "text/plain") })
	r.handler = New(Options{Backend: &r.stage, Settings: r.settings.Load, Metrics: metrics, Log: slog.New(slog.DiscardHandler)})
	server := httptest.NewUnstartedServer(r.handler)
	// A stream must outlive these.
	server.Config.ReadTimeout, server.Config.WriteTimeout = heartbeatEvery-time.Millisecond, heartbeatEvery-time.Millisecond
	server.Start()
	t.Cleanup(server.Close)
	r.url = server.URL
	return r
}

func (r *rig) change(how func(*Settings)) {
	s := *r.settings.Load()
	how(&s)
	r.settings.Store(&s)
}

// prepare takes header fields as "Name: value". Basic is "name:password", and Source and Body stand for the request's own.
func prepare(req *http.Request, fields []string) *http.Request {
	req.Header.Set("Content-Type", "application/json")
	for _, field := range fields {
		switch name, value, _ := strings.Cut(field, ": "); name {
		case "Basic":
			user, password, _ := strings.Cut(value, ":")
			req.SetBasicAuth(user, password)
		case "Host":
			req.Host = value
		case "Source":
			req.RemoteAddr = value
		case "Body":
			req.Body = io.NopCloser(strings.NewReader(value))
		default:
			req.Header.Set(name, value)
		}
	}
	return req
}

// want makes a request of the handler itself, so that its source can be any.
func (r *rig) want(status int, route string, fields ...string) (http.Header, string) {
	r.Helper()
	method, path, _ := strings.Cut(route, " ")
	req, w := prepare(httptest.NewRequest(method, "http://localhost"+path, http.NoBody), fields), httptest.NewRecorder()
	r.handler.ServeHTTP(w, req)
	if w.Code != status {
		r.Fatalf("%s with %q got %d, not %d: %s", route, fields, w.Code, status, w.Body)
	}
	if strings.HasPrefix(path, "/api/") && status != http.StatusMethodNotAllowed {
		if err := r.description.Check(&http.Response{Request: req, StatusCode: w.Code, Header: w.Header()}, w.Body.String()); err != nil {
			r.Fatal(err)
		}
	}
	return w.Header(), w.Body.String()
}

type follower struct {
	*rig
	lines *bufio.Scanner
}

func (r *rig) follow(fields ...string) follower {
	ctx, cancel := context.WithTimeout(r.Context(), time.Minute)
	r.Cleanup(cancel)
	res, err := http.DefaultClient.Do(prepare(must(http.NewRequestWithContext(ctx, http.MethodGet, r.url+"/api/v1/events", http.NoBody)), fields))
	if err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { res.Body.Close() })
	equal(r.T, "the stream's status", res.StatusCode, http.StatusOK)
	return follower{r, bufio.NewScanner(res.Body)}
}

// next passes over heartbeats, unless one is wanted. The name "" is the stream's end.
func (f follower) next(name string) apitest.Event {
	f.Helper()
	for {
		e, err := f.description.NextEvent(f.lines)
		if err != nil && (name != "" || err != io.EOF) { //nolint:errorlint // Only a clean end will do.
			f.Fatal(err)
		}
		if e.Name != "heartbeat" || name == e.Name {
			equal(f.T, "the event", e.Name, name)
			return e
		}
	}
}
