package server

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/core"
	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
	"github.com/mayday/mayday/impl/site"
)

// views is this process as an [api.Backend]. States never change once they are
// committed, so the loop only hands them over, and the caller's goroutine does the rest.
type views struct{ *Server }

// turnSize is how many look-ups a view may make before the loop attends to its other work.
const turnSize = 256

// look returns what f reads off the node.
func look[T any](ctx context.Context, l *loop, f func(*core.Node) T) (seen T, err error) {
	err = l.visit(ctx, func(node *core.Node) { seen = f(node) })
	return seen, err
}

// inTurns calls f on the loop for each item, until it returns false.
func inTurns[T any](ctx context.Context, l *loop, items []T, f func(T, *core.Node) bool) error {
	for turn := range slices.Chunk(items, turnSize) {
		done, err := look(ctx, l, func(node *core.Node) bool {
			return slices.ContainsFunc(turn, func(item T) bool { return !f(item, node) })
		})
		if done || err != nil {
			return err
		}
	}
	return nil
}

var errStopping = errors.New("stopping")

// Ready implements [api.Backend].
func (v views) Ready() error {
	select {
	case <-v.loop.stopping:
		return errStopping
	default:
		return nil
	}
}

// groupState is a group's view, with what it was made from.
type groupState struct {
	api.Group
	state *controlling.State
}

// Groups implements [api.Backend].
func (v views) Groups(ctx context.Context, q api.Query) (page api.Page[api.Group], err error) {
	s := v.settings.Load().Site
	names, err := look(ctx, v.loop, (*core.Node).RegroupNames)
	if err != nil {
		return page, err
	}
	for _, service := range mc.Services {
		for _, g := range s.Groups(service) {
			names = append(names, core.GroupName{Service: service, ID: g.ID})
		}
	}
	names = slices.DeleteFunc(names, func(name core.GroupName) bool { return !q.Matches(string(name.ID)) })
	groups := make([]groupState, 0, len(names))
	err = inTurns(ctx, v.loop, names, func(name core.GroupName, node *core.Node) bool {
		if state := node.Controlled(name); state != nil {
			groups = append(groups, groupState{glance(name, state), state})
		}
		return true
	})
	chosen := api.PageOf(q, groups)
	page = api.Page[api.Group]{Items: make([]api.Group, len(chosen.Items)), Next: chosen.Next}
	for i, g := range chosen.Items {
		page.Items[i] = g.inFull(s)
	}
	return page, err
}

// glance returns as much of a group as decides its place in the list.
func glance(name core.GroupName, state *controlling.State) api.Group {
	g := api.Group{Service: name.Service, ID: name.ID, Alerts: state.Alert.Len()}
	if state.Emergency == mc.InProgressEmergencyInProgress {
		g.Emergency = &api.Condition{By: state.EmergencyStartedBy}
	}
	if state.Peril == mc.InProgressPerilInProgress {
		g.ImminentPeril = &api.Condition{By: state.PerilChangedBy}
	}
	if state.Session != "" {
		g.Call = &api.Call{Joined: state.Joined.Len(), Participants: []api.Participant{}}
	}
	return g
}

func (g groupState) inFull(s *site.Site) api.Group {
	document := controlling.Document(s, g.Service, g.ID, g.state)
	g.Chat, g.Members = document.Chat, len(document.Members)
	g.RegroupedInto = temporaryGroupOf(document, g.state)
	var last mc.UserID
	for user := range g.state.Affiliation.Keys() {
		if user != last {
			g.Affiliated, last = g.Affiliated+1, user
		}
	}
	if g.Call != nil {
		describeCall(g.Call, g.state)
	}
	return g.Group
}

func describeCall(call *api.Call, state *controlling.State) {
	for _, talker := range state.Basic.Under(state.Session) {
		if wish := state.Wish.Get(talker).OrEmpty(); wish.Party != "" && state.Basic.Get(state.Session, talker) == mc.BasicStatePermitted {
			call.Transmitting = append(call.Transmitting, api.Participant{User: wish.Party, Alias: wish.FunctionalAliasURI})
		}
	}
	for user := range state.Joined.Keys() {
		if len(call.Participants) == api.MaxParticipants {
			break
		}
		call.Participants = append(call.Participants, api.Participant{User: user, Alias: state.ActingAs.Get(user)})
	}
}

// userIDs returns those of both services, sorted.
func userIDs(s *site.Site) (ids []mc.UserID) {
	for _, service := range mc.Services {
		for _, u := range s.Users(service) {
			ids = append(ids, u.ID)
		}
	}
	slices.Sort(ids)
	return slices.Clone(slices.Compact(ids))
}

// Devices implements [api.Backend].
func (v views) Devices(ctx context.Context, q api.Query) (api.Page[api.Device], error) {
	c := v.settings.Load()
	after, _, _ := strings.Cut(q.After, " ")
	users := c.userIDs()
	first, _ := slices.BinarySearch(users, mc.UserID(after))
	if users = users[first:]; q.Match != "" {
		users = slices.DeleteFunc(slices.Clone(users), func(user mc.UserID) bool {
			return !q.Matches(string(user), c.Site.User(mc.PTT, user).Organization, c.Site.User(mc.Video, user).Organization)
		})
	}
	var devices []api.Device
	err := inTurns(ctx, v.loop, users, func(user mc.UserID, node *core.Node) bool {
		for _, service := range mc.Services {
			state := node.User(service, user)
			for client := range state.Binding.Keys() {
				d := describeDevice(&state, client)
				d.Service, d.User, d.Organization, d.Undelivered = service, user, c.Site.User(service, user).Organization, node.Owed(user, client)
				if d.Key() > q.After {
					devices = append(devices, d)
				}
			}
		}
		return len(devices) <= q.Limit
	})
	return api.PageOf(q, devices), err
}

func describeDevice(state *participating.State, client mc.ClientID) api.Device {
	contact := state.Binding.Get(client)
	d := api.Device{Client: client, Fixed: client == mc.FixedDevice, Address: cmp.Or(contact.Flow, contact.URI), Groups: []mc.GroupID{}}
	if end := state.Registration.Get(client); end != 0 {
		d.Expires = end.Time()
	}
	for _, group := range state.Affiliation.Under(client) {
		if state.Affiliation.Get(client, group) == mc.AffiliationStatusAffiliated {
			d.Groups = append(d.Groups, group)
		}
	}
	return d
}
