package server

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// copies are one alert, the latest first. A temporary group's is kept by each of its constituents too.
type copies []*core.Alert

func idOf(a *core.Alert) api.AlertID {
	id := api.AlertID{Service: a.Service, Group: mc.GroupID(a.Request.RequestURI), User: a.Request.CallingUserID}
	if a.Group == core.PrivateCalls {
		id.Called = mc.UserID(a.Request.CalledPartyID)
	}
	return id
}

func gather(alerts []core.Alert) map[api.AlertID]copies {
	named := map[api.AlertID]copies{}
	for i := range alerts {
		id := idOf(&alerts[i])
		named[id] = append(named[id], &alerts[i])
	}
	for i := range alerts {
		// A constituent keeps under its own name an alert that was sent to it by that name.
		own := idOf(&alerts[i])
		for _, own.Group = range alerts[i].Constituents {
			if j := slices.IndexFunc(named[own], func(a *core.Alert) bool { return a.Group == own.Group }); j >= 0 {
				named[idOf(&alerts[i])] = append(named[idOf(&alerts[i])], named[own][j])
			}
		}
	}
	for _, c := range named {
		slices.SortFunc(c, func(a, b *core.Alert) int {
			return cmp.Or(cmp.Compare(b.Request.Received, a.Request.Received), cmp.Compare(a.Group, b.Group))
		})
	}
	return named
}

// A seat is a member of the group that has one copy of an alert.
type seat struct {
	*core.Alert
	user mc.UserID
	mark core.Mark
}

// seats yields, in order and once each, those who should know of the alert.
func (c copies) seats() iter.Seq[seat] {
	all := func(yield func(seat) bool) {
		for _, a := range c {
			for i, user := range a.Members {
				if user != a.Request.CallingUserID && !yield(seat{a, user, a.Mark(i)}) {
					return
				}
			}
		}
	}
	if len(c) == 1 {
		return all
	}
	best := map[mc.UserID]seat{}
	for s := range all {
		if old, found := best[s.user]; !found || s.mark.Replaces(old.mark) {
			best[s.user] = s
		}
	}
	return slices.Values(slices.SortedFunc(maps.Values(best), func(a, b seat) int { return cmp.Compare(a.user, b.user) }))
}

var (
	receiptOfMark = [...]api.Receipt{
		core.Unanswered: api.Unconfirmed, core.Received: api.Received, core.ReceivedInCall: api.ReceivedInCall, core.PassedOn: api.PassedOn,
	}
	receiptOfHindrance = [...]api.Receipt{
		core.Unexplained: api.Unconfirmed, core.OnItsWay: api.Waiting, core.NoDevice: api.NoDevice, core.NotAffiliated: api.NotAffiliated,
	}
)

func (s seat) member() api.Member {
	if s.mark > core.PassedOn {
		return api.Member{User: s.user, Receipt: api.Refused, Status: mc.Status(s.mark)}
	}
	return api.Member{User: s.user, Receipt: receiptOfMark[s.mark]}
}

// An inquiry is into why a member has not answered.
type inquiry struct {
	seat
	result *api.Member
}

func (i inquiry) settle(node *core.Node) bool {
	if i.mark == core.Unanswered {
		i.result.Receipt = receiptOfHindrance[node.Hindrance(i.Alert, i.user)]
	}
	return true
}

// reach counts the members, and returns the first who are missing.
func (c copies) reach(named mc.GroupID) (r api.Reach, missing []seat) {
	for s := range c.seats() {
		switch r.Members++; {
		case s.mark == core.Received, s.mark == core.ReceivedInCall:
			r.Received++
		case s.mark == core.PassedOn:
			r.PassedOn++
		case len(missing) < api.MaxMissing:
			missing, r.Missing = append(missing, s), append(r.Missing, s.member())
		}
	}
	groups := []mc.GroupID{cmp.Or(named, core.PrivateCalls)}
	for _, a := range c {
		groups = append(groups, a.Constituents...)
	}
	r.Elsewhere = slices.DeleteFunc(groups, func(id mc.GroupID) bool {
		return slices.ContainsFunc(c, func(a *core.Alert) bool { return a.Group == id })
	})
	return r, missing
}

// describe lists alerts, oldest first, with the inquiries that will complete them.
func describe(s *site.Site, held []core.Alert) (alerts []api.Alert, inquiries []inquiry) {
	alerts = []api.Alert{}
	for id, c := range gather(held) {
		m := c[0].Request
		a := api.Alert{AlertID: id, Alias: m.FunctionalAliasURI, Organization: s.User(id.Service, id.User).Organization, Raised: m.Received.Time()}
		if p, found := body.PositionOf(m.Location); found {
			a.Position = (*api.Position)(&p)
		}
		var missing []seat
		a.Reach, missing = c.reach(id.Group)
		for i, s := range missing {
			inquiries = append(inquiries, inquiry{s, &a.Reach.Missing[i]})
		}
		alerts = append(alerts, a)
	}
	slices.SortFunc(alerts, api.CompareAlerts)
	return alerts, inquiries
}

// Alerts returns the outstanding alerts, oldest first.
func (s *Server) Alerts(ctx context.Context) ([]api.Alert, error) {
	held, err := look(ctx, s.loop, (*core.Node).Alerts)
	if err != nil {
		return nil, err
	}
	alerts, inquiries := describe(s.settings.Load().Site, held)
	return alerts, inTurns(ctx, s.loop, inquiries, inquiry.settle)
}

// StoredAlerts returns the outstanding alerts in a store that no server is using.
func StoredAlerts(cfg *config.Config, store Loader) ([]api.Alert, error) {
	node, err := loadNode(cfg, store, core.Options{Reach: true})
	if err != nil {
		return nil, err
	}
	alerts, inquiries := describe(cfg.Site, node.Alerts())
	for _, i := range inquiries {
		i.settle(node)
	}
	return alerts, nil
}

var errNoAlert = fmt.Errorf("%w: no such alert is outstanding", api.ErrNotFound)

func (v views) copiesOf(ctx context.Context, id api.AlertID) (copies, error) {
	held, err := look(ctx, v.loop, (*core.Node).Alerts)
	c := gather(slices.DeleteFunc(held, func(a core.Alert) bool { return a.Request.CallingUserID != id.User }))[id]
	if err == nil && c == nil {
		err = errNoAlert
	}
	return c, err
}

// Members implements [api.Backend].
func (v views) Members(ctx context.Context, id api.AlertID, q api.Query) (page api.Page[api.Member], err error) {
	c, err := v.copiesOf(ctx, id)
	if err != nil {
		return page, err
	}
	// Members with the same receipt come in the order of their keys, so only the first of them can be on the page.
	var members []api.Member
	seats, taken := map[mc.UserID]seat{}, map[api.Receipt]int{}
	for s := range c.seats() {
		if m := s.member(); taken[m.Receipt] <= q.Limit && q.Matches(string(m.User)) && m.Key() > q.After {
			members, seats[m.User] = append(members, m), s
			taken[m.Receipt]++
		}
	}
	page = api.PageOf(q, members)
	inquiries := make([]inquiry, len(page.Items))
	for i, m := range page.Items {
		inquiries[i] = inquiry{seats[m.User], &page.Items[i]}
	}
	return page, inTurns(ctx, v.loop, inquiries, inquiry.settle)
}
