package mc

// This file stands in for the generator's output until the generator exists.

import "time"

type Service uint8

const (
	Video Service = iota
	PTT
)

var serviceNames = []string{"mcvideo", "mcptt"}

// Services lists the services.
var Services = [...]Service{Video, PTT}

func (s Service) String() string                { return nameOf(serviceNames, s) }
func (s Service) MarshalText() ([]byte, error)  { return []byte(s.String()), nil }
func (s *Service) UnmarshalText(t []byte) error { return parseName(s, "service", serviceNames, t) }

// Profile holds the names that differ between the services.
type Profile struct {
	Name, Title, Standard, ICSI, FeatureTag, InfoType, InfoNamespace, LocationType, LocationNamespace string
}

func (s Service) Profile() *Profile { return &profiles[s] }

var profiles = [...]Profile{
	{"mcvideo", "MCVideo", "24.281", "urn:urn-7:3gpp-service.ims.icsi.mcvideo", "g.3gpp.mcvideo", "application/vnd.3gpp.mcvideo-info+xml", "urn:3gpp:ns:mcvideoInfo:1.0", "application/vnd.3gpp.mcvideo-location-info+xml", "urn:3gpp:ns:mcvideoLocationInfo:1.0"},
	{"mcptt", "MCPTT", "24.379", "urn:urn-7:3gpp-service.ims.icsi.mcptt", "g.3gpp.mcptt", "application/vnd.3gpp.mcptt-info+xml", "urn:3gpp:ns:mcpttInfo:1.0", "application/vnd.3gpp.mcptt-location-info+xml", "urn:3gpp:ns:mcpttLocationInfo:1.0"},
}

// Text returns the explanatory text of the warning, or "" if the service has no such warning.
func (w Warning) Text(s Service) string {
	return map[Warning]string{102: "too many simultaneous affiliations", 120: "user is not affiliated to this group", 141: "user unknown to the participating function"}[w]
}

type Role uint8

const (
	RoleClient Role = iota
	RoleParticipating
	RoleControlling
)

type Method uint8

const (
	MethodMessage Method = iota
	MethodRegister
	MethodPublish
)

type UserRight uint8

const (
	UserRightActivateEmergencyAlert UserRight = iota
	UserRightCancelEmergencyAlert
	UserRightCancelGroupEmergency
)

var userRightNames = []string{"activate-emergency-alert", "cancel-emergency-alert", "cancel-group-emergency", "emergency-group-call", "imminent-peril-call", "cancel-imminent-peril", "private-call", "emergency-private-call", "cancel-private-emergency-call", "automatic-commencement"}

func (v UserRight) String() string { return nameOf(userRightNames, v) }
func (v *UserRight) UnmarshalText(t []byte) error {
	return parseName(v, "user right", userRightNames, t)
}

type GroupRight uint8

const GroupRightEmergencyAlert GroupRight = 0

var groupRightNames = []string{"emergency-alert", "emergency-call", "imminent-peril-call"}

func (v GroupRight) String() string { return nameOf(groupRightNames, v) }
func (v *GroupRight) UnmarshalText(t []byte) error {
	return parseName(v, "group right", groupRightNames, t)
}

type Policy uint8

const (
	PolicyShedLoad Policy = iota
	PolicyAlertsDespiteCongestion
	PolicyAlertsBeyondN2
	PolicyPreferredIdentity
)

var policyNames = []string{"shed-load", "alerts-despite-congestion", "alerts-beyond-n2", "preferred-identity"}

func (v Policy) String() string                { return nameOf(policyNames, v) }
func (v *Policy) UnmarshalText(t []byte) error { return parseName(v, "policy", policyNames, t) }

// DefaultPolicies are the policies that are on unless a site turns them off.
var DefaultPolicies = SetOf(PolicyShedLoad, PolicyAlertsDespiteCongestion, PolicyPreferredIdentity)

// Message is a request or a response between the roles.
type Message struct {
	Service     Service
	Transaction Transaction

	// The info body.
	RequestURI            URI
	CallingUserID         UserID
	CallingGroupID        GroupID
	EmergencyInd          Indicator
	AlertInd              Indicator
	ImminentperilInd      Indicator
	MCOrg                 string
	OriginatedBy          UserID
	ClientID              ClientID
	AlertIndRcvd          Indicator
	UserRequestedPriority int
	EmergencyIndRcvd      Indicator

	// The rest of the SIP message.
	Method            Method
	Target            URI  // Request-URI
	AssertedIdentity  URI  // P-Asserted-Identity
	PreferredIdentity URI  // P-Preferred-Identity
	AssertedService   bool // P-Asserted-Service names the ICSI
	PreferredService  bool // P-Preferred-Service names the ICSI
	AcceptFeatureTag  bool // Accept-Contact has the service's feature tag, require, explicit
	AcceptICSI        bool // Accept-Contact has g.3gpp.icsi-ref with the ICSI, require, explicit
	Location          Location
	Contact           Contact       // REGISTER
	CallID            string        // REGISTER
	Expires           time.Duration // REGISTER
	Status            Status
	Warning           Warning
	Cause             string // free text for a Warning header, where no warning code applies
	RetryAfter        time.Duration

	// Never on the wire.
	From   Role
	Device ClientID
}

var both = SetOf(Video, PTT)

// Elements lists the elements of an info body, in the schema's order.
var Elements = []Element{
	{Name: "request-uri", Prefixed: true, Wrapped: true, Services: both, URI: func(m *Message) *URI { return &m.RequestURI }},
	{Name: "calling-user-id", Prefixed: true, Wrapped: true, Services: both, URI: func(m *Message) *URI { return (*URI)(&m.CallingUserID) }},
	{Name: "calling-group-id", Prefixed: true, Wrapped: true, Services: both, URI: func(m *Message) *URI { return (*URI)(&m.CallingGroupID) }},
	{Name: "emergency-ind", Wrapped: true, Services: both, Indicator: func(m *Message) *Indicator { return &m.EmergencyInd }},
	{Name: "alert-ind", Wrapped: true, Services: both, Indicator: func(m *Message) *Indicator { return &m.AlertInd }},
	{Name: "imminentperil-ind", Wrapped: true, Services: both, Indicator: func(m *Message) *Indicator { return &m.ImminentperilInd }},
	{Name: "mc-org", Services: both, Text: func(m *Message) *string { return &m.MCOrg }},
	{Name: "originated-by", Wrapped: true, Services: both, URI: func(m *Message) *URI { return (*URI)(&m.OriginatedBy) }},
	{Name: "client-id", Prefixed: true, Wrapped: true, Services: both, Text: func(m *Message) *string { return (*string)(&m.ClientID) }},
	{Name: "alert-ind-rcvd", Wrapped: true, Services: both, Indicator: func(m *Message) *Indicator { return &m.AlertIndRcvd }},
	{Name: "user-requested-priority", Extension: true, Services: both, Count: func(m *Message) *int { return &m.UserRequestedPriority }},
	{Name: "emergency-ind-rcvd", Wrapped: true, Extension: true, Services: SetOf(PTT), Indicator: func(m *Message) *Indicator { return &m.EmergencyIndRcvd }},
}
