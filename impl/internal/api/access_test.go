package api

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

const (
	ann, bob = "Basic: ann:" + secret, "Basic: bob:" + secret + "!"
	list     = "GET " + AlertsPath
	cancel   = "POST /api/v1/alerts/cancel"
	named    = `Body: {"service": "mcptt", "group": "sip:g@D", "user": "sip:u@d", "raised": "whenever"}`
)

func (r *rig) signIn(who string) string {
	r.Helper()
	var s standing
	_, body := r.want(200, "POST /api/v1/session", who)
	equal(r.T, "the error", json.Unmarshal([]byte(body), &s), nil)
	return "Authorization: Bearer " + s.Token
}

func TestEachRouteIsDescribedAndShut(t *testing.T) {
	r := newRig(t)
	var routes []string
	for _, route := range r.handler.table() {
		routes = append(routes, route.pattern)
		if route.pattern == "GET /readyz" || route.pattern == "GET /api/v1/openapi.yaml" {
			r.want(200, route.pattern)
		} else {
			r.want(401, route.pattern)
		}
	}
	slices.Sort(routes)
	equal(t, "the operations", r.description.Operations(), routes)
	r.want(200, "GET /metrics", "Source: 127.0.0.1:1")
}

func TestWhoMayDoWhat(t *testing.T) {
	r := newRig(t)
	for range 2 { // The second time, the hash is not worked out again.
		for _, wrong := range []string{"ann:wrong", "ann:", "bob:" + secret, "nobody:" + secret, ":"} {
			r.want(401, list, "Basic: "+wrong)
		}
		r.want(200, list, ann)
	}
	r.want(200, list, bob)
	r.want(403, cancel, bob, named)
	r.want(200, list, "Authorization: Bearer local")
	r.want(401, cancel, "Authorization: Bearer local", named)

	r.change(func(s *Settings) { s.Open, s.LocalToken = true, "" })
	r.want(200, list)
	r.want(401, list, "Authorization: Bearer ")
	r.want(401, cancel, named)
	r.want(200, cancel, ann, named, "Source: 127.0.0.1:9")

	r.change(func(s *Settings) { s.Operators = nil })
	r.want(200, list)
	r.want(403, cancel, ann, named)
	r.change(func(s *Settings) { s.Open = false })
	r.want(401, list, ann)
	equal(t, "the cancellations", r.cancelled, []Cancellation{{AlertID{Service: mc.PTT, Group: "sip:g@d", User: "sip:u@d"}, "ann", "127.0.0.1:9", "sip:desk@d"}})
}

func TestGuessingIsThrottledAndLocksOutNoSession(t *testing.T) {
	r := newRig(t)
	token := r.signIn(ann)
	for range 10 {
		r.want(401, list, "Basic: ann:guess")
	}
	if header, _ := r.want(429, list, ann); header.Get("Retry-After") == "" {
		t.Error("there is no Retry-After")
	}
	r.want(200, list, token)
	r.want(200, list, ann, "Source: 127.0.0.2:1")
}

func TestSessionsEnd(t *testing.T) {
	r := newRig(t)
	now := time.Now()
	r.handler.door.now = func() time.Time { return now }
	token := r.signIn(ann)
	r.want(401, "POST /api/v1/session", token)
	r.want(204, "DELETE /api/v1/session", token)
	r.want(401, list, token)

	used, unused := r.signIn(ann), r.signIn(ann)
	for range 2 {
		now = now.Add(sessionLife * 2 / 3)
		r.want(200, list, used)
	}
	r.want(401, list, unused)

	oldest := r.signIn(bob)
	for range maxSessions {
		now = now.Add(time.Second)
		r.signIn(bob)
	}
	r.want(401, list, oldest)
	r.want(200, list, used)

	r.change(func(s *Settings) {
		s.Operators = []Operator{{Name: "ann", Password: must(HashedPassword(must(Hash("another password"))))}}
	})
	r.want(401, list, used)
	r.want(401, list, ann)
	r.want(200, list, "Basic: ann:another password")
}

func TestOtherSitesAreKeptOut(t *testing.T) {
	r := newRig(t)
	for _, foreign := range []string{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site", "Origin: http://localhost:81", "Origin: null"} {
		r.want(403, list, ann, foreign)
		r.want(403, cancel, ann, named, foreign)
		header, _ := r.want(200, "GET /", foreign)
		if !strings.Contains(header.Get("Content-Security-Policy"), "frame-ancestors 'none'") || header.Get("Access-Control-Allow-Origin") != "" {
			t.Errorf("the page has %v", header)
		}
	}
	r.want(415, cancel, ann, named, "Content-Type: text/plain")
	r.want(405, "OPTIONS /api/v1/alerts/cancel")
	r.want(421, list, ann, "Host: rebound.example")
	equal(t, "the cancellations", len(r.cancelled), 0)
	for _, own := range []string{"Sec-Fetch-Site: same-origin", "Origin: http://localhost", "Host: Console.example.:8080", "Host: 192.0.2.1", "Host: [::1]:80"} {
		r.want(200, list, ann, own)
	}
	r.change(func(s *Settings) { s.Open = true })
	r.want(421, list, "Host: 0.0.0.0")
}

func TestBadInputIsNamed(t *testing.T) {
	r := newRig(t)
	for body, want := range map[string]string{
		``: "cannot be read", `{"service": 1}`: "cannot be read", strings.Repeat(" ", maxBody) + "{}": "too large",
		`{"group": "sip:g@d", "user": "sip:u@d"}`:                                          "service must be",
		`{"service": "mcptt", "group": "sip:g@d"}`:                                         "user must be",
		`{"service": "mcptt", "user": "sip:u@d"}`:                                          "group must be",
		`{"service": "mcptt", "group": "sip:g@d", "user": "sip:u@d", "called": "sip:c@d"}`: "not both",
	} {
		if _, got := r.want(400, cancel, ann, "Body: "+body); !strings.Contains(got, want) {
			t.Errorf("%.80s got %s", body, got)
		}
	}
	for _, query := range []string{"groups?limit=0", "devices?limit=501", "requests?refused=perhaps", "alerts/members?service=mcptt"} {
		r.want(400, "GET /api/v1/"+query, ann)
	}
	r.want(404, "GET /console/tsconfig.json")
	r.want(404, "GET /console/..%2fopenapi.yaml")
}

func TestAWrongRouteGetsAnErrorInJSON(t *testing.T) {
	r := newRig(t)
	header, body := r.want(405, "GET /api/v1/alerts/cancel")
	equal(t, "Allow", header.Get("Allow"), "POST")
	equal(t, "the 405", strings.TrimSpace(body), `{"error":"/api/v1/alerts/cancel takes only POST"}`)

	w := httptest.NewRecorder() // The rig would look the path up in the description.
	r.handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "http://localhost/api/v1/alert", http.NoBody))
	equal(t, "the status", w.Code, http.StatusNotFound)
	equal(t, "the 404", strings.TrimSpace(w.Body.String()), `{"error":"there is no such route: see /api/v1/openapi.yaml"}`)
}

func TestAFailingBackendIsNeverAnEmptyList(t *testing.T) {
	r := newRig(t)
	r.set(errors.New("no quorum"))
	for _, route := range []string{list, "GET /readyz", "GET /api/v1/events"} {
		if header, body := r.want(503, route, ann); header.Get("Retry-After") == "" || !strings.Contains(body, "no quorum") {
			t.Errorf("%s got %v and %s", route, header, body)
		}
	}
}
