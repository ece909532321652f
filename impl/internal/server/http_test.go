package server_test

import (
	"encoding/json"
	"math"
	"net/http"
	"testing"
	"time"
)

func TestAlertsRoute(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann := r.fixed("ann", udp)
	r.start()
	equal(t, "no alerts", r.get("/api/v1/alerts"), "[]\n")

	before := time.Now().Truncate(time.Millisecond)
	ann.raise(video, engines)
	bare := ann.alert(ptt, engines)
	bare.location = ""
	ann.send(bare, 200)

	_, header, body := r.fetch(http.MethodGet, "/api/v1/alerts", "localhost")
	equal(t, "Content-Type", header.Get("Content-Type"), "application/json")
	var alerts []struct {
		Service, Group, User, Organization string
		Raised                             time.Time
		Position                           *struct{ Latitude, Longitude float64 }
	}
	must(t, json.Unmarshal([]byte(body), &alerts))
	if len(alerts) != 2 || alerts[0].Position == nil || alerts[1].Position != nil {
		t.Fatalf("wanted an alert with a position and then one without: %s", body)
	}
	a := alerts[0]
	equal(t, "the alert", []string{a.Service, a.Group, a.User, a.Organization}, []string{video, id(engines), ann.ID, ann.Organization})
	if a.Raised.Before(before) || a.Raised.After(time.Now()) || math.Hypot(a.Position.Latitude-51.50135, a.Position.Longitude+0.14187) > 3e-5 {
		t.Fatalf("the wrong time or place: %s", body)
	}
}

func TestMetrics(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ann := r.fixed("ann", udp)
	r.fixed("mute", udp)
	r.start()
	ann.raise(ptt, engines)
	ann.send(ann.alert(ptt, "nowhere"), 404)
	ann.send(ann.request("INVENTED", psi(ptt)), 405)
	for _, line := range []string{
		`mayday_requests_total{method="MESSAGE",status="200"} 1`,
		`mayday_requests_total{method="MESSAGE",status="404"} 1`,
		`mayday_requests_total{method="other",status="405"} 1`,
		`mayday_deliveries_total{outcome="delivered"} 1`,
		`mayday_alerts_outstanding 1`,
		`mayday_notices_undelivered 1`,
		`mayday_commit_failures_total 0`,
		`# TYPE mayday_commit_seconds histogram`,
	} {
		r.metric(line)
	}
}

func TestHTTPIsReadOnlyAndLocal(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.fixed("ann", udp)
	r.start()
	for _, c := range []struct {
		method, path, host string
		status             int
	}{
		{http.MethodGet, "/readyz", "", http.StatusOK},
		{http.MethodDelete, "/api/v1/alerts", "", http.StatusMethodNotAllowed},
		{http.MethodPost, "/api/v1/alerts/cancel", "", http.StatusForbidden},
		{http.MethodGet, "/", "", http.StatusOK},
		{http.MethodGet, "/other", "", http.StatusNotFound},
		{http.MethodGet, "/api/v1/alerts", "site.example", http.StatusMisdirectedRequest},
	} {
		status, _, _ := r.fetch(c.method, c.path, c.host)
		equal(t, c.method+" "+c.host+c.path, status, c.status)
	}
}
