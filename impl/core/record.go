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

// names has one copy of each part of the keys, by its escaped form. A device's ID
// is in a dozen keys, and a part cut from a key would keep all of that key alive.
type names map[string]string

func (ns names) name(escaped string) (string, error) {
	name, known := ns[escaped]
	if known {
		return name, nil
	}
	escaped = strings.Clone(escaped)
	name, err := url.PathUnescape(escaped)
	if err == nil {
		ns[escaped] = name
	}
	return name, err
}

func (ns names) parseKey(key string) (e entity, slot mc.Slot, err error) {
	var parts [6]string
	if strings.Count(key, "/") != len(parts)-1 {
		return e, slot, errors.New("the key does not have six parts")
	}
	for i := range parts {
		parts[i], key, _ = strings.Cut(key, "/")
		if parts[i], err = ns.name(parts[i]); err != nil {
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
		if !n.options.Partitioned && delivery.OwnerOf(r.Key) != 0 {
			return n.inherit(r)
		}
		return n.outbox.Load(r)
	}
	if n.loaded == nil {
		n.loaded = names{}
	}
	e, slot, err := n.loaded.parseKey(r.Key)
	if err != nil {
		return err
	}
	if e.role == mc.RoleControlling {
		if own, err := n.loadReach(e, slot, r.Value); own {
			return err
		}
		return n.groups.load(e, slot, r.Value)
	}
	err = n.users.load(e, slot, r.Value)
	n.identities.add(e, n.users.current.get(e))
	return err
}

// GroupRecords returns the records from which a node would load a group's state.
func GroupRecords(service mc.Service, group mc.GroupID, state controlling.State) []mc.Record {
	groups := newStates[controlling.State](false)
	groups.set(entity{mc.RoleControlling, service, mc.URI(group)}, state)
	return groups.changes(false)
}
