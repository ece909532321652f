package server

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/mc"
)

// Alert is an outstanding alert, as the HTTP API shows it.
type Alert struct {
	Service mc.Service `json:"service"`
	// Group is empty if the alert is private, and Called is then the user that it is for.
	Group  mc.GroupID `json:"group"`
	User   mc.UserID  `json:"user"`
	Called mc.UserID  `json:"called,omitzero"`
	// Alias is the functional alias under which the user raised it.
	Alias        mc.Alias `json:"alias,omitzero"`
	Organization string   `json:"organization,omitzero"`
	// Raised is when the alert was last sent.
	Raised   time.Time `json:"raised"`
	Position *Position `json:"position,omitzero"`
}

// Position is where an alert's sender was, in degrees north and east.
type Position struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
}

// outstanding returns the request behind each committed alert. It does as
// little as it can, since the node waits for it.
func outstanding(node *core.Node) []*mc.Message {
	var requests []*mc.Message
	for service, group := range node.Groups() {
		state := node.Group(service, group)
		for _, m := range slices.AppendSeq(slices.Collect(state.Alert.Values()), state.PrivateAlert.Values()) {
			if m.Service != service { // The table has built it, and never sent it.
				m = m.Copy()
				m.Service = service
			}
			requests = append(requests, m)
		}
	}
	return requests
}

// describe turns requests into alerts, oldest first.
func describe(cfg *config.Config, requests []*mc.Message) []Alert {
	// A temporary group's alert is kept by each of its constituents too.
	type key struct {
		service mc.Service
		group   mc.URI
		user    mc.UserID
	}
	latest := map[key]*mc.Message{}
	for _, m := range requests {
		if k := (key{m.Service, m.RequestURI, m.CallingUserID}); latest[k] == nil || latest[k].Received < m.Received {
			latest[k] = m
		}
	}
	requests = slices.Collect(maps.Values(latest))
	alerts := make([]Alert, len(requests))
	for i, m := range requests {
		alerts[i] = Alert{
			Service: m.Service, Group: mc.GroupID(m.RequestURI), User: m.CallingUserID, Alias: m.FunctionalAliasURI,
			Organization: cfg.Site.User(m.Service, m.CallingUserID).Organization, Raised: m.Received.Time(),
		}
		if alerts[i].Group == "" {
			alerts[i].Called = mc.UserID(m.CalledPartyID)
		}
		if p, found := body.PositionOf(m.Location); found {
			alerts[i].Position = (*Position)(&p)
		}
	}
	slices.SortFunc(alerts, func(a, b Alert) int {
		return cmp.Or(a.Raised.Compare(b.Raised), cmp.Compare(a.Service, b.Service), cmp.Compare(a.Group, b.Group), cmp.Compare(a.User, b.User),
			cmp.Compare(a.Called, b.Called))
	})
	return alerts
}

// Alerts returns the outstanding alerts, oldest first.
func (s *Server) Alerts(ctx context.Context) ([]Alert, error) {
	var requests []*mc.Message
	err := s.loop.visit(ctx, func(node *core.Node) { requests = outstanding(node) })
	return describe(s.settings.Load().Config, requests), err
}

// StoredAlerts returns the outstanding alerts in a store that no server is using.
func StoredAlerts(cfg *config.Config, store Loader) ([]Alert, error) {
	node, err := loadNode(cfg, store, core.Options{})
	if err != nil {
		return nil, err
	}
	return describe(cfg, outstanding(node)), nil
}
