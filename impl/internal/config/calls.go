package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/provision"
	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

var priorityKeys = map[mc.Priority]string{
	mc.PriorityEmergency: "emergency", mc.PriorityImminentPeril: "imminent-peril", mc.PriorityNormal: "normal",
}

// calls reads the settings of both services. What a service's own configuration says comes first.
func (d *directory) calls(n *yaml.Node, s *site.Site) {
	f := d.fields(n, "emergency-limit", "private-call-limit", "resource-priority", floorKeys[mc.PTT], floorKeys[mc.Video])
	limit, _ := value(d.reader, f["emergency-limit"], parseDuration)
	privateLimit, _ := value(d.reader, f["private-call-limit"], parseDuration)
	keys, listed := d.fields(f["resource-priority"], slices.Sorted(maps.Values(priorityKeys))...), map[mc.Priority]string{}
	for priority, key := range priorityKeys {
		if text, ok := value(d.reader, keys[key], site.ParseResourcePriority); ok {
			listed[priority] = text
		}
	}
	for _, service := range mc.Services {
		calls, own := &s.Calls[service], d.documents.Calls[service]
		calls.EmergencyLimit, calls.PrivateLimit = cmp.Or(own.EmergencyLimit, limit), cmp.Or(own.PrivateLimit, privateLimit)
		d.floor(f[floorKeys[service]], service, &calls.Floor)
		maps.Copy(calls.ResourcePriority, listed)
		maps.Copy(calls.ResourcePriority, own.ResourcePriority)
		// A request's priority is read from the value, so no two may share one.
		used := slices.Sorted(maps.Values(calls.ResourcePriority))
		if len(slices.Compact(slices.Clone(used))) == len(used) {
			continue
		}
		cause := fmt.Sprintf("emergency, imminent peril and normal calls need three different resource priorities, not %v", used)
		if len(own.ResourcePriority) > 0 {
			d.faults = append(d.faults, provision.Note{Place: own.Place, Cause: cause})
		} else {
			d.fail(f["resource-priority"], "%s", cause)
		}
	}
}

var userCallKeys = []string{
	"max-calls", "emergency-call-group", "imminent-peril-group", "deny", "selects-for",
	"calls-only", "called-only-by", "emergency-recipient", "alert-recipient", "alias-calls",
}

func (d *directory) userCalls(user mc.UserID, f map[string]*yaml.Node) site.UserCalls {
	ownGroup := func(text string) (mc.GroupID, error) { return d.groupOf(user, text) }
	denied := values(d.reader, f["deny"], func(text string) (string, error) {
		return text, oneOf("kind of call", text, []string{"prearranged-call", "chat-call", "incoming-private-call"})
	})
	c := site.UserCalls{
		NoPrearranged: slices.Contains(denied, "prearranged-call"), NoChat: slices.Contains(denied, "chat-call"),
		SelectsFor: values(d.reader, f["selects-for"], distinct(parseURI[mc.UserID])),
	}
	c.Private = site.PrivateCalls{
		Callees:     values(d.reader, f["calls-only"], distinct(parseURI[mc.UserID])),
		Callers:     values(d.reader, f["called-only-by"], distinct(parseURI[mc.UserID])),
		Unreachable: slices.Contains(denied, "incoming-private-call"),
		Aliases:     d.aliasCalls(f["alias-calls"]),
	}
	c.Private.EmergencyRecipient, _ = value(d.reader, f["emergency-recipient"], parseURI[mc.UserID])
	c.Private.AlertRecipient, _ = value(d.reader, f["alert-recipient"], parseURI[mc.UserID])
	c.MaxCalls, _ = value(d.reader, f["max-calls"], parseLimit)
	c.EmergencyGroup, _ = value(d.reader, f["emergency-call-group"], ownGroup)
	c.PerilGroup, _ = value(d.reader, f["imminent-peril-group"], ownGroup)
	return c
}

func (d *directory) aliasCalls(list *yaml.Node) (calls map[mc.Alias]site.AliasCalls) {
	parse := distinct(parseURI[mc.Alias])
	for _, n := range items(list) {
		f := d.fields(n, "alias", "calls-only", "called-only-by")
		if f["alias"] == nil {
			d.fail(n, `this entry needs an "alias"`)
		}
		lists := site.AliasCalls{
			Callees: values(d.reader, f["calls-only"], distinct(parseURI[mc.Alias])),
			Callers: values(d.reader, f["called-only-by"], distinct(parseURI[mc.Alias])),
		}
		if alias, ok := value(d.reader, f["alias"], parse); ok {
			if calls == nil {
				calls = map[mc.Alias]site.AliasCalls{}
			}
			calls[alias] = lists
		}
	}
	return calls
}

// memberRights are those that a group of the file gives unless it denies them.
var memberRights = []mc.GroupRight{mc.GroupRightInitiateConference, mc.GroupRightJoinHandling, mc.GroupRightConferenceState}

func (d *directory) groupRights(f map[string]*yaml.Node) mc.Set[mc.GroupRight] {
	allowed := values(d.reader, f["allow"], parseGroupRight)
	rights := mc.SetOf(slices.Concat(allowed, memberRights)...)
	for _, n := range items(f["deny"]) {
		if right, ok := value(d.reader, n, parseGroupRight); ok {
			if rights = rights.With(right, false); slices.Contains(allowed, right) {
				d.fail(n, "%s is both allowed and denied", right)
			}
		}
	}
	return rights
}

var groupCallKeys = []string{
	"disabled", "max-participants", "minimum-to-start", "minimum-affiliated", "setup-limit", "without-required", "max-duration",
	"max-transmitters", "hang-time", "reception",
}

func (d *directory) groupCalls(f map[string]*yaml.Node) (c site.GroupCalls) {
	c.Disabled, _ = value(d.reader, f["disabled"], parseBool)
	c.MaxParticipants, _ = value(d.reader, f["max-participants"], parseLimit)
	c.MinimumToStart, _ = value(d.reader, f["minimum-to-start"], parseLimit)
	c.MinimumAffiliated, _ = value(d.reader, f["minimum-affiliated"], parseLimit)
	c.SetupLimit, _ = value(d.reader, f["setup-limit"], parseDuration)
	c.MaxDuration, _ = value(d.reader, f["max-duration"], parseDuration)
	c.MaxTransmitters, _ = value(d.reader, f["max-transmitters"], parseLimit)
	c.HangTime, _ = value(d.reader, f["hang-time"], parseFloorTime)
	c.AutoReceive, _ = value(d.reader, f["reception"], func(text string) (bool, error) {
		return text == "automatic", oneOf("mode", text, []string{"manual", "automatic"})
	})
	c.Abandon, _ = value(d.reader, f["without-required"], func(text string) (bool, error) {
		return text == "abandon", oneOf("action", text, []string{"proceed", "abandon"})
	})
	return c
}

// addMembers reads a list whose items are IDs, or mappings that say more of a member.
func (d *directory) addMembers(g *site.Group, list *yaml.Node) {
	parse := distinct(d.knownUser)
	for _, n := range items(list) {
		var f map[string]*yaml.Node
		id := n
		if n.Kind == yaml.MappingNode {
			f = d.fields(n, "id", "priority", "required", "must-affiliate", "receive-only", "allow")
			if id = f["id"]; id == nil {
				d.fail(n, `this member needs an "id"`)
			}
		}
		var seat site.Seat
		seat.Priority, _ = value(d.reader, f["priority"], parsePriority)
		seat.Required, _ = value(d.reader, f["required"], parseBool)
		seat.MustAffiliate, _ = value(d.reader, f["must-affiliate"], parseBool)
		seat.ReceiveOnly, _ = value(d.reader, f["receive-only"], parseBool)
		rights := values(d.reader, f["allow"], parseGroupRight)
		if member, ok := value(d.reader, id, parse); ok {
			g.Add(member, seat, rights...)
			d.members[membership{member, g.ID}] = true
		}
	}
	slices.Sort(g.Members)
}

func parsePriority(text string) (int, error) {
	n, err := strconv.ParseUint(text, 10, 8)
	if err != nil {
		return 0, fmt.Errorf("the priority is %s: give a whole number from 0 to 255", quote(text))
	}
	return int(n), nil
}

func parseDuration(text string) (time.Duration, error) {
	span, err := time.ParseDuration(text)
	if err != nil || span <= 0 {
		return 0, fmt.Errorf("%s is not a length of time: write one such as 30s, 5m or 1h30m, or leave the key out", quote(text))
	}
	return span, nil
}
