package site

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// Calls is the part of a service configuration (TS 24.484) that calls read.
type Calls struct {
	// EmergencyLimit is TNG2. With zero, an emergency lasts until it is cancelled.
	EmergencyLimit time.Duration
	// StrayLimit is how long a message on a leg may take to arrive, or to be found lost. Zero is [DefaultStrayLimit].
	StrayLimit time.Duration
	// ConnectRepeat is T55 and T56 of a pre-established session. Zero is [DefaultConnectRepeat].
	ConnectRepeat time.Duration
	// PrivateLimit is the longest that a private call may last. Zero sets no limit.
	PrivateLimit time.Duration
	// ResourcePriority holds the header field's value for each [mc.Priority] but the unstated.
	ResourcePriority map[mc.Priority]string
	Floor            Floor
}

func defaultCalls(service mc.Service) Calls {
	return Calls{Floor: DefaultFloor(service), ResourcePriority: map[mc.Priority]string{
		mc.PriorityEmergency: "mcpttp.15", mc.PriorityImminentPeril: "mcpttp.8", mc.PriorityNormal: "mcpttp.0",
	}}
}

var resourceValue = regexp.MustCompile("^[a-z0-9!%*_+`'~-]{1,32}\\.[a-z0-9!%*_+`'~-]{1,32}$")

// ParseResourcePriority returns a value of Resource-Priority (RFC 4412 section 3.1) in lower case.
func ParseResourcePriority(text string) (string, error) {
	lower := strings.ToLower(text)
	if !resourceValue.MatchString(lower) {
		return "", fmt.Errorf("%.80q is not a namespace and a priority, such as mcpttp.15", text)
	}
	return lower, nil
}

// DefaultStrayLimit is a little more than the 32 s for which SIP repeats a message.
const DefaultStrayLimit = 40 * time.Second

// DefaultConnectRepeat is the default of TS 24.380.
const DefaultConnectRepeat = 2 * time.Second

// UserCalls is the part of a user profile that calls read.
type UserCalls struct {
	// MaxCalls is N6. Zero sets no limit.
	MaxCalls int
	// EmergencyGroup and PerilGroup, if set, are the only groups in which the
	// user may begin an emergency and an imminent peril.
	EmergencyGroup, PerilGroup mc.GroupID
	// NoPrearranged and NoChat bar the user from making calls of one kind.
	NoPrearranged, NoChat bool
	// SelectsFor lists the users whose selected group this one may change.
	SelectsFor []mc.UserID
	Private    PrivateCalls
}

// PrivateCalls is the part of a user profile that private calls read. The zero value narrows nothing.
type PrivateCalls struct {
	// Callees and Callers, unless they are empty, are the only users whom this one may call and be called by.
	Callees, Callers []mc.UserID
	// Unreachable bars all calls to the user.
	Unreachable bool
	// EmergencyRecipient and AlertRecipient, if set, are the only users to whom
	// this one may make an emergency call and send an alert.
	EmergencyRecipient, AlertRecipient mc.UserID
	// Aliases narrows the calls between functional aliases, for each of the user's own.
	Aliases map[mc.Alias]AliasCalls
}

// AliasCalls holds, unless they are empty, the only aliases that a user may call under one of its own, and be called from.
type AliasCalls struct{ Callees, Callers []mc.Alias }

// GroupCalls is the part of a group document that calls read.
type GroupCalls struct {
	// Disabled refuses calls with a warning of its own, and takes every right away.
	Disabled bool
	// MaxParticipants counts the caller too. Zero sets no limit.
	MaxParticipants int
	// MinimumToStart is how many invited members must accept before the caller
	// is answered. Zero is one.
	MinimumToStart int
	// MinimumAffiliated is how many members must be affiliated for a call to begin and to go on.
	MinimumAffiliated int
	// Seats holds the members for whom the document says more than their ID.
	Seats map[mc.UserID]Seat
	// SetupLimit is TNG1. Zero is [DefaultSetupLimit].
	SetupLimit time.Duration
	// Abandon gives a call up when a required member has not accepted in time.
	Abandon bool
	// MaxDuration is TNG3. Zero sets no limit.
	MaxDuration time.Duration
	// MaxTransmitters and HangTime, unless they are zero, take the place of the service's [Floor] settings.
	MaxTransmitters int
	HangTime        time.Duration
	// AutoReceive gives every MCVideo participant each transmission without its asking.
	AutoReceive bool
}

// DefaultSetupLimit is how long a call waits for required members if the group does not say.
const DefaultSetupLimit = 30 * time.Second

// Seat is what a group document says of one member's place in its calls.
type Seat struct {
	// Priority decides who gives way in a full call: the lowest.
	Priority int
	// Required members, if they are affiliated, must accept before the caller is answered.
	Required bool
	// MustAffiliate keeps an MCPTT call from beginning while the member is not affiliated.
	MustAffiliate bool
	// ReceiveOnly denies the member the floor.
	ReceiveOnly bool
}
