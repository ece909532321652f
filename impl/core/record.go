package core

import (
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

// A value of an entity's state is stored under
//
//	role/service/entity/variable/key/key
//
// with each part escaped as in a URL's path, and names as the table has them.
func (e entity) key(slot mc.Slot) string {
	return strings.Join([]string{
		e.role.String(), e.service.String(), url.PathEscape(string(e.id)),
		slot.Variable, url.PathEscape(slot.Keys[0]), url.PathEscape(slot.Keys[1]),
	}, "/")
}

func parseKey(key string) (e entity, slot mc.Slot, err error) {
	parts := strings.Split(key, "/")
	if len(parts) != 6 {
		return e, slot, errors.New("the key does not have six parts")
	}
	for i := range parts {
		if parts[i], err = url.PathUnescape(parts[i]); err != nil {
			return e, slot, err
		}
	}
	e.id, slot = mc.URI(parts[2]), mc.Slot{Variable: parts[3], Keys: [2]string(parts[4:])}
	err = errors.Join(e.role.UnmarshalText([]byte(parts[0])), e.service.UnmarshalText([]byte(parts[1])))
	return e, slot, err
}

// Load gives a new node one stored record. Records must come in key order.
func (n *Node) Load(r mc.Record) error {
	if err := n.load(r); err != nil {
		return fmt.Errorf("stored record %q: %w", r.Key, err)
	}
	return nil
}

func (n *Node) load(r mc.Record) error {
	if strings.HasPrefix(r.Key, delivery.KeyPrefix) {
		return n.outbox.Load(r)
	}
	e, slot, err := parseKey(r.Key)
	if err != nil {
		return err
	}
	if e.role == mc.RoleControlling {
		return n.groups.load(e, slot, r.Value)
	}
	err = n.users.load(e, slot, r.Value)
	n.identities.add(e, n.users.current.get(e))
	return err
}

// GroupRecords returns the records from which a node would load a group's state.
func GroupRecords(service mc.Service, group mc.GroupID, state controlling.State) []mc.Record {
	groups := newStates[controlling.State]()
	groups.set(entity{mc.RoleControlling, service, mc.URI(group)}, state)
	return groups.changes(false)
}
