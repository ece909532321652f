package api

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

// AlertsPath is the route that lists the outstanding alerts.
const AlertsPath = "/api/v1/alerts"

// patience bounds the wait for the backend, and for a reader.
const patience = 10 * time.Second

// Settings are what a reload may change.
type Settings struct {
	Domain    string
	Operators []Operator
	// Open lets anybody read. It is for a listener on loopback only.
	Open bool
	// LocalToken, if set, lets its bearer read.
	LocalToken string
	// Hosts are the server's names besides localhost, in lower case.
	Hosts []string
	// MapLink is a URL with {lat} and {lon} in it, or empty.
	MapLink string
}

// Options are all needed.
type Options struct {
	Backend Backend
	// Settings returns those in force, which must not change.
	Settings func() *Settings
	Metrics  http.Handler
	Log      *slog.Logger
}

// Handler serves every route.
type Handler struct {
	Options
	routes  *http.ServeMux
	door    *doorkeeper
	feed    *feed
	streams atomic.Int32
}

//go:embed openapi.yaml
var description embed.FS

// A right is what a route asks of whoever calls it.
type right uint8

const (
	anybody right = iota
	reader
	// A scraper is a reader, or anybody on this machine.
	scraper
	signedIn
)

type route struct {
	pattern string
	right
	serve func(http.ResponseWriter, *http.Request, Operator)
}

func (h *Handler) table() []route {
	return []route{
		{"GET /readyz", anybody, h.serveReady},
		{"GET /metrics", scraper, func(w http.ResponseWriter, r *http.Request, _ Operator) { h.Metrics.ServeHTTP(w, r) }},
		{"GET /api/v1/openapi.yaml", anybody, serveDescription},
		{"GET /api/v1/session", reader, h.serveSession},
		{"POST /api/v1/session", signedIn, h.beginSession},
		{"DELETE /api/v1/session", signedIn, h.endSession},
		{"GET " + AlertsPath, reader, h.serveAlerts},
		{"GET /api/v1/alerts/members", reader, h.serveMembers},
		{"POST /api/v1/alerts/cancel", signedIn, h.cancelAlert},
		{"GET /api/v1/events", reader, h.serveEvents},
		{"GET /api/v1/groups", reader, serveList(h.Backend.Groups)},
		{"POST /api/v1/groups/cancel-emergency", signedIn, h.cancelEmergency},
		{"GET /api/v1/devices", reader, serveList(h.Backend.Devices)},
		{"GET /api/v1/requests", reader, serveList(h.Backend.Requests)},
	}
}

// New returns a handler, which has no goroutine but while it serves a request.
func New(options Options) *Handler {
	h := &Handler{Options: options, routes: http.NewServeMux(), door: newDoorkeeper(time.Now), feed: newFeed(options.Backend.Alerts)}
	h.routes.HandleFunc("GET /{$}", serveConsole)
	h.routes.HandleFunc("GET /console/{file}", serveConsole)
	for _, route := range h.table() {
		h.routes.HandleFunc(route.pattern, func(w http.ResponseWriter, r *http.Request) {
			if o, err := h.admit(r, route.right); err != nil {
				h.turnAway(w, r, err)
			} else {
				route.serve(w, r, o)
			}
		})
	}
	h.routeMistakes()
	return h
}

// routeMistakes answers a wrong path or method in JSON, where the mux would in plain text.
func (h *Handler) routeMistakes() {
	methods := map[string][]string{}
	for _, route := range h.table() {
		method, path, _ := strings.Cut(route.pattern, " ")
		if methods[path] = append(methods[path], method); method == http.MethodGet {
			methods[path] = append(methods[path], http.MethodHead)
		}
	}
	for path, list := range methods {
		allowed := strings.Join(list, ", ")
		h.routes.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Allow", allowed)
			fail(w, http.StatusMethodNotAllowed, path+" takes only "+allowed)
		})
	}
	h.routes.HandleFunc("/api/", func(w http.ResponseWriter, _ *http.Request) {
		fail(w, http.StatusNotFound, "there is no such route: see /api/v1/openapi.yaml")
	})
}

// ServeHTTP implements [http.Handler].
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if h.guard(w, r) {
		h.routes.ServeHTTP(w, r)
	}
}

var errReadOnly = errors.New("HTTP is read-only, as the site has no http.operators")

// admit returns the operator behind a request, who has no name if none is needed.
func (h *Handler) admit(r *http.Request, needed right) (Operator, error) {
	s := h.Settings()
	switch {
	case needed == signedIn && len(s.Operators) == 0:
		return Operator{}, errReadOnly
	case needed == anybody, s.Open && len(s.Operators) == 0, needed == scraper && sourceOf(r).IsLoopback():
		return Operator{}, nil
	}
	o, err := h.door.identify(s, r)
	switch {
	case errors.Is(err, errAnonymous) && s.Open && needed != signedIn:
		return o, nil
	case err == nil && o.Name == "" && needed == signedIn:
		return o, errAnonymous
	}
	return o, err
}

func (h *Handler) turnAway(w http.ResponseWriter, r *http.Request, err error) {
	var wait throttled
	switch {
	case errors.Is(err, errReadOnly):
		fail(w, http.StatusForbidden, err.Error())
	case errors.As(err, &wait):
		w.Header().Set("Retry-After", strconv.Itoa(int(time.Duration(wait).Seconds())))
		fail(w, http.StatusTooManyRequests, err.Error())
	default:
		if errors.Is(err, errWrong) { // The name stays out of the log: it may be a password in the wrong box.
			h.Log.Warn("a sign-in over HTTP failed", "source", r.RemoteAddr)
		}
		w.Header().Set("WWW-Authenticate", `Basic realm="Mayday", charset="UTF-8"`)
		fail(w, http.StatusUnauthorized, err.Error())
	}
}

func reply[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // Only a reader that has gone makes this fail.
}

// problem is the body of an error.
type problem struct {
	Error string `json:"error"`
	// Request is a cancellation that a procedure has refused.
	Request *Request `json:"request,omitzero"`
}

func fail(w http.ResponseWriter, status int, cause string) { reply(w, status, problem{Error: cause}) }

func unavailable(w http.ResponseWriter, p problem) {
	w.Header().Set("Retry-After", "1")
	reply(w, http.StatusServiceUnavailable, p)
}

// ask returns the backend's answer. If there is none, it has answered the request.
func ask[T any](w http.ResponseWriter, r *http.Request, question func(context.Context) (T, error)) (T, bool) {
	ctx, cancel := context.WithTimeout(r.Context(), patience)
	defer cancel()
	answer, err := question(ctx)
	switch {
	case errors.Is(err, ErrNotFound):
		fail(w, http.StatusNotFound, err.Error())
	case errors.Is(err, ErrImpossible):
		fail(w, http.StatusConflict, err.Error())
	case err != nil:
		unavailable(w, problem{Error: err.Error()})
	}
	return answer, err == nil
}
