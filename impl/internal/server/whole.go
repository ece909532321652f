package server

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/mc"
)

// whole is a cluster as an [api.Backend]. It merges the views of all the nodes.
type whole struct{ *clustered }

func (s *Server) backend() api.Backend {
	if s.cluster != nil {
		return whole{s.cluster}
	}
	return views{s}
}

// Ready implements [api.Backend].
func (w whole) Ready() error { return w.ready() }

// Alerts implements [api.Backend].
func (w whole) Alerts(ctx context.Context) ([]api.Alert, error) {
	all, err := w.askAll(ctx, question{Topic: aboutAlerts})
	merged := map[api.AlertID]api.Alert{}
	for _, f := range all {
		for _, a := range f.Alerts {
			if other, found := merged[a.AlertID]; found {
				a = mergeCopies(a, other)
			}
			a.Reach.Elsewhere = nil // Some node has each constituent.
			merged[a.AlertID] = a
		}
	}
	return append([]api.Alert{}, slices.SortedFunc(maps.Values(merged), api.CompareAlerts)...), err
}

// mergeCopies joins what two nodes have of a temporary group's alert. A member of two constituents counts twice.
func mergeCopies(a, b api.Alert) api.Alert {
	if a.Raised.Before(b.Raised) {
		a, b = b, a
	}
	r, other := &a.Reach, b.Reach
	r.Members, r.Received, r.PassedOn = r.Members+other.Members, r.Received+other.Received, r.PassedOn+other.PassedOn
	r.Missing = append(r.Missing, other.Missing...)
	r.Missing = r.Missing[:min(len(r.Missing), api.MaxMissing)]
	return a
}

// paged asks each node for one item more than a page, which shows whether there is a next.
func paged[T api.Item](ctx context.Context, w whole, q question, of func(*findings) api.Page[T]) (api.Page[T], []*findings, error) {
	asked := q.Query
	q.Query.Limit++
	all, err := w.askAll(ctx, q)
	items := map[string]T{}
	for _, f := range all {
		for _, item := range of(f).Items {
			items[item.Key()] = item
		}
	}
	return api.PageOf(asked, slices.Collect(maps.Values(items))), all, err
}

// Members implements [api.Backend].
func (w whole) Members(ctx context.Context, id api.AlertID, q api.Query) (api.Page[api.Member], error) {
	asked := question{Topic: aboutMembers, Query: q, Alert: api.Cancellation{AlertID: id}}
	page, all, err := paged(ctx, w, asked, func(f *findings) api.Page[api.Member] { return f.Members })
	if err == nil && !slices.ContainsFunc(all, func(f *findings) bool { return len(f.Alerts) > 0 }) {
		err = errNoAlert
	}
	return page, err
}

// Groups implements [api.Backend].
func (w whole) Groups(ctx context.Context, q api.Query) (api.Page[api.Group], error) {
	page, _, err := paged(ctx, w, question{Topic: aboutGroups, Query: q}, func(f *findings) api.Page[api.Group] { return f.Groups })
	return page, err
}

// Devices implements [api.Backend].
func (w whole) Devices(ctx context.Context, q api.Query) (api.Page[api.Device], error) {
	page, _, err := paged(ctx, w, question{Topic: aboutDevices, Query: q}, func(f *findings) api.Page[api.Device] { return f.Devices })
	return page, err
}

// Requests implements [api.Backend].
func (w whole) Requests(ctx context.Context, q api.Query) (api.Page[api.Request], error) {
	page, _, err := paged(ctx, w, question{Topic: aboutRequests, Query: q}, func(f *findings) api.Page[api.Request] { return f.Requests })
	return page, err
}

// Cancel implements [api.Backend]. The owner of the group runs it, or that of a temporary group's constituent.
func (w whole) Cancel(ctx context.Context, c api.Cancellation) (api.Request, error) {
	all, err := w.askAll(ctx, question{Topic: aboutConstituent, Alert: c})
	if err != nil {
		return api.Request{}, err
	}
	var through mc.GroupID
	for _, f := range all {
		if f.Constituent != "" && !w.settings.Load().Site.Group(c.Service, through).HasMember(c.By) {
			through = f.Constituent
		}
	}
	owner := w.chart.Load().Owners[core.PartitionOfID(mc.URI(cmp.Or(through, c.Group, core.PrivateCalls)))]
	switch f, err := w.ask(ctx, owner, question{Topic: aboutCancelling, Alert: c}); {
	case err != nil:
		return api.Request{}, err
	case f.Failure != nil:
		return api.Request{}, f.Failure
	default:
		return f.Requests.Items[0], nil
	}
}
