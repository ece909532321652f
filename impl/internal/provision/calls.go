package provision

import (
	"cmp"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// serviceCalls reads what a service configuration says of calls. MCVideo's schema
// lacks the <emergency-call> that TS 24.281 takes TNG2 from, so it may stand in an anyExt.
func (f *file) serviceCalls(network *element) Calls {
	space := f.root.Space
	c := Calls{f.place(f.root), site.Calls{
		EmergencyLimit: f.duration(f.one(network, space, "emergency-call", "group-time-limit")), ResourcePriority: map[mc.Priority]string{},
	}}
	private := f.one(network, space, "private-call")
	for _, local := range []string{"max-duration-with-floor-control", "max-duration-without-floor-control", "mcvideo-max-duration"} {
		c.PrivateLimit = max(c.PrivateLimit, f.duration(f.one(private, space, local)))
	}
	for priority, local := range [...]string{
		mc.PriorityNormal: "normal-resource-priority", mc.PriorityImminentPeril: "imminent-peril-resource-priority",
		mc.PriorityEmergency: "emergency-resource-priority",
	} {
		if local == "" {
			continue
		}
		if e := f.one(network, space, local); e != nil {
			text, err := site.ParseResourcePriority(f.one(e, space, "resource-priority-namespace").value() + "." + f.one(e, space, "resource-priority-priority").value())
			if c.ResourcePriority[mc.Priority(priority)] = text; err != nil {
				f.fail(e, "%s: %v", e, err)
			}
		}
	}
	return c
}

// userCalls reads what a profile says of calls, once the user has its rights.
func (f *file) userCalls(u *site.User, service mc.Service) {
	root, space, title := f.root, f.root.Space, Title(service)
	dedicated := func(kind string, right mc.UserRight) mc.GroupID {
		return f.dedicatedGroup(u, right, f.one(root, space, "Common", title+"-group-call", kind, title+"GroupInitiation", "entry"))
	}
	u.Calls = site.UserCalls{
		MaxCalls:       f.number(f.one(root, space, "Common", title+"-group-call", "MaxSimultaneousCallsN6"), 1),
		EmergencyGroup: dedicated("EmergencyCall", mc.UserRightEmergencyGroupCall),
		PerilGroup:     dedicated("ImminentPerilCall", mc.UserRightImminentPerilCall),
		SelectsFor:     entries[mc.UserID](f, f.each(root, space, "OnNetwork", "RemoteGroupSelectionURIList", "entry")),
	}
}

// groupCalls reads what a group document says of calls. TS 24.281 cites MCPTT's
// elements where TS 24.481 has none for MCVideo.
func (f *file) groupCalls(list *element, service mc.Service) site.GroupCalls {
	own := dialects[service].prefix
	find := func(local string) *element { return f.one(list, groupSpace, local) }
	c := site.GroupCalls{
		Disabled:        find("on-network-disabled") != nil,
		MaxParticipants: f.number(cmp.Or(find("on-network-max-participant-count"), f.one(list, listSpace, "max-participant-count")), 0),
		MinimumToStart:  f.number(find(own+"on-network-minimum-number-to-start"), 0),
		SetupLimit:      f.duration(find("on-network-timeout-for-acknowledgement-of-required-members")),
		MaxDuration:     f.duration(find(own + "on-network-maximum-duration")),
		HangTime:        f.duration(find("on-network-hang-timer")),
	}
	if service == mc.PTT {
		c.MinimumAffiliated = f.number(find("on-network-minimum-number-of-affiliated-members"), 0)
	} else {
		c.MaxTransmitters = f.number(find("mcvideo-maximum-simultaneous-mcvideo-transmitting-group-members"), 0)
	}
	if e := find("on-network-action-upon-expiration-of-timeout-for-acknowledgement-of-required-members"); e != nil {
		if c.Abandon = e.value() != "proceed"; c.Abandon && e.value() != "abandon" {
			f.warn(e, "the action %.32q is neither proceed nor abandon, and is read as abandon", e.value())
		}
	}
	return c
}

func (f *file) seat(entry *element, service mc.Service) site.Seat {
	return site.Seat{
		Priority:      f.number(f.one(entry, groupSpace, "user-priority"), 0),
		Required:      f.present(f.one(entry, groupSpace, dialects[service].prefix+"on-network-required")),
		ReceiveOnly:   f.present(f.one(entry, groupSpace, "on-network-recvonly")),
		MustAffiliate: service == mc.PTT && f.present(f.one(entry, groupSpace, "on-network-affiliation-to-group-required")),
	}
}
