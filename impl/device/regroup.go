package device

import (
	"context"
	"errors"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/mc"
)

// Regroup is a request to join groups, or users, in a temporary group.
type Regroup struct {
	Service mc.Service
	// ID is the new group's, which no other may have.
	ID mc.GroupID
	// Preconfigured is the group whose settings it takes.
	Preconfigured mc.GroupID
	// It has Groups or Users, and not both.
	Groups []mc.GroupID
	Users  []mc.UserID
}

// Regroup makes a regroup, and waits for the server's answer.
func (d *Device) Regroup(ctx context.Context, r Regroup) error {
	var wish mc.Message
	var errs [4]error
	wish.RegroupURI, errs[0] = parseGroup(r.Service, r.ID)
	wish.PreconfiguredGroup, errs[1] = parse("preconfigured group", r.Preconfigured)
	wish.GroupsForRegroup, errs[2] = parseRoster("group", r.Groups)
	wish.UsersForRegroup, errs[3] = parseRoster("user", r.Users)
	if err := errors.Join(errs[:]...); err != nil {
		return err
	}
	event := (*client.Handler).RegroupGroups
	switch {
	case (len(r.Groups) == 0) == (len(r.Users) == 0):
		return errors.New("a regroup is of groups or of users")
	case len(r.Users) > 0:
		event = (*client.Handler).RegroupUsers
	}
	_, err := d.request(ctx, r.Service, func(h *client.Handler) { event(h, &wish) }, nil)
	return err
}

// RemoveRegroup removes a regroup, and waits for the server's answer.
func (d *Device) RemoveRegroup(ctx context.Context, service mc.Service, id mc.GroupID) error {
	id, err := parseGroup(service, id)
	if err == nil {
		_, err = d.request(ctx, service, func(h *client.Handler) { h.RemoveRegroup(id, "") }, nil)
	}
	return err
}

func parseRoster[T ~string](what string, names []T) (mc.Roster, error) {
	parsed := make([]T, len(names))
	for i, name := range names {
		var err error
		if parsed[i], err = parse(what, name); err != nil {
			return "", err
		}
	}
	return mc.RosterOf(parsed...), nil
}

// join makes a chat call that the role has asked for. The user hears of it as of any other.
func (d *Device) join(service mc.Service, group mc.GroupID) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.closed {
		d.workers.Go(func() { _, _ = d.Call(d.life, Call{Service: service, Group: group, Chat: true}) }) // A failure is told as the call's end.
	}
}
