package body

import (
	"errors"
	"fmt"
	"slices"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

const regroupNamespace = "urn:3gpp:ns:preconfiguredRegroup:1.0"

// The most groups and users that a regroup may list.
const (
	maxConstituents = 64
	maxRegrouped    = 512
)

// RegroupPart writes the regroup document of m: TS 24.281 annex F.6, TS 24.379 annex F.7.
func RegroupPart(m *mc.Message) Part {
	name := m.Service.Profile().Name
	root := etree.NewElement(name + "regroup")
	root.CreateAttr("xmlns", regroupNamespace)
	params := root.CreateElement(name + "regroup-Params")
	if holder := params.CreateElement("preconfig-group-id"); m.PreconfiguredGroup != "" {
		holder.CreateElement("preconfigured-group").SetText(string(m.PreconfiguredGroup))
	}
	params.CreateElement(name + "-regroup-uri").CreateElement(name + "-regroup-uri").SetText(string(m.RegroupURI))
	writeRoster(params, "group", m.GroupsForRegroup)
	writeRoster(params, "user", m.UsersForRegroup)
	params.CreateElement("regroup-action").SetText(m.RegroupAction.String())
	return xmlPart(m.Service.Profile().RegroupType, root)
}

func writeRoster(params *etree.Element, item string, r mc.Roster) {
	if r == "" {
		return
	}
	list := params.CreateElement(item + "s-for-regroup")
	for _, id := range mc.Listed[string](r) {
		list.CreateElement(item).SetText(id)
	}
}

// regroupService returns the service whose regroup document the body has, if it has one.
func (p Parts) regroupService() (mc.Service, bool) {
	i := slices.IndexFunc(mc.Services[:], func(s mc.Service) bool { return len(p.of(s.Profile().RegroupType)) > 0 })
	return mc.Services[max(i, 0)], i >= 0
}

// readRegroup adds what a regroup document says to m, if the body has one of m's service.
func (p Parts) readRegroup(m *mc.Message) error {
	profile := m.Service.Profile()
	_, err := readOne(p, profile.RegroupType, regroupNamespace, profile.Name+"regroup", func(root *etree.Element) (*mc.Message, error) {
		return m, readRegroupParams(m, childrenOf(regroupNamespace, profile.Name+"regroup-Params", root))
	})
	return err
}

func readRegroupParams(m *mc.Message, params []*etree.Element) (err error) {
	// The schema wraps both IDs in another element, and the clauses do not.
	id := func(field *mc.GroupID, wrapper, tag string) error {
		found := childrenOf(regroupNamespace, tag, slices.Concat(params, childrenOf(regroupNamespace, wrapper, params...))...)
		texts := slices.DeleteFunc(textsOf(found), func(text string) bool { return text == "" })
		if err := agree((*mc.URI)(field), texts, parseURI); err != nil {
			return fmt.Errorf("<%s> %w", tag, err)
		}
		return nil
	}
	own := m.Service.Profile().Name + "-regroup-uri"
	if err := id(&m.RegroupURI, own, own); err != nil {
		return err
	}
	if m.RegroupURI == "" {
		return fmt.Errorf("<%s> is missing", own)
	}
	if err := id(&m.PreconfiguredGroup, "preconfig-group-id", "preconfigured-group"); err != nil {
		return err
	}
	if m.GroupsForRegroup, err = readRoster(params, "group", maxConstituents); err != nil {
		return err
	}
	if m.UsersForRegroup, err = readRoster(params, "user", maxRegrouped); err != nil {
		return err
	}
	err = agree(&m.RegroupAction, textsOf(childrenOf(regroupNamespace, "regroup-action", params...)), func(text string) (action mc.RegroupAction, err error) {
		err = action.UnmarshalText([]byte(text))
		return action, err
	})
	if err != nil || m.RegroupAction == mc.RegroupActionNone {
		return errors.New("<regroup-action> must be create or remove")
	}
	return nil
}

func readRoster(params []*etree.Element, item string, limit int) (mc.Roster, error) {
	var ids []mc.URI
	for _, text := range textsOf(childrenOf(regroupNamespace, item, childrenOf(regroupNamespace, item+"s-for-regroup", params...)...)) {
		id, err := mc.ParseURI(text)
		if err != nil {
			return "", fmt.Errorf("<%s> is not a usable URI: %w", item, err)
		}
		if ids = append(ids, id); len(ids) > limit {
			return "", fmt.Errorf("it lists more than %d %ss", limit, item)
		}
	}
	return mc.RosterOf(ids...), nil
}
