package mc

import (
	"encoding/base64"
	"strings"
	"time"
)

// URI is a SIP or tel URI in the canonical form that [ParseURI] returns, so
// that two URIs name the same thing exactly when they are equal.
type URI string

// UserID is an MCPTT ID or an MCVideo ID.
type UserID URI

// GroupID is an MCPTT or MCVideo group ID.
type GroupID URI

// Alias is a functional alias ID.
type Alias URI

// Dialog identifies a subscription's SIP dialog, and holds what the From, To and
// Call-ID of its requests need. The roles never look inside.
type Dialog string

// Leg names one dialog of a call. Two servers need not know it by the same name.
type Leg string

// Session is the session identity of a group call. The roles never look inside.
type Session string

// At returns the URI by which a function that is reached at a URI names the session: a GRUU (TS 24.281 4.5).
func (s Session) At(uri string) string {
	if s == "" {
		return uri
	}
	return uri + ";gr=" + base64.RawURLEncoding.EncodeToString([]byte(s))
}

// SDP is a session description (RFC 8866). The roles never look inside.
type SDP string

// SSRC names a source of RTP packets (RFC 3550). Zero is none.
type SSRC uint32

// SealedKey is a key in a form that only the edge of this server can read, so that it may be stored.
type SealedKey string

// Forever is the longest Expires, which an affiliation or an alias must ask for.
const Forever = (1<<32 - 1) * time.Second

// ClientID tells one of a user's devices from the others.
type ClientID string

// FixedDevice is the client ID of a device that the site file binds.
const FixedDevice ClientID = "fixed"

// Location is a location-info document of annex F.3, as XML. The roles copy it
// and never look inside.
type Location string

// Contact says how to reach a device.
type Contact struct {
	// URI is the SIP URI that the device gave, with its parameters.
	URI string `json:"uri"`
	// Flow is where the device's REGISTER came from, such as
	// "tcp://127.0.0.1:40312". A fixed device has none.
	Flow string `json:"flow,omitempty"`
	// Path is the value of the Route header that leads to the device, if it needs one.
	Path string `json:"path,omitempty"`
}

// Refreshing returns a dialog's target after a request from c, which keeps the old URI if it has no Contact.
func (c Contact) Refreshing(old Contact) Contact {
	if c.URI == "" {
		c.URI = old.URI
	}
	return c
}

// Indicator is a Boolean body element, which a message may also leave out.
type Indicator uint8

// The values of an [Indicator].
const (
	Absent Indicator = iota
	True
	False
)

var indicatorNames = []string{"absent", "true", "false"}

func (i Indicator) String() string { return nameOf(indicatorNames, i) }

// MarshalText implements [encoding.TextMarshaler].
func (i Indicator) MarshalText() ([]byte, error) { return []byte(i.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (i *Indicator) UnmarshalText(text []byte) error {
	return parseName(i, "indicator", indicatorNames, text)
}

// Instant is a time in milliseconds since the Unix epoch. Zero is no time.
type Instant int64

// InstantOf converts a time.
func InstantOf(t time.Time) Instant { return Instant(t.UnixMilli()) }

// Time converts the instant, to UTC.
func (i Instant) Time() time.Time { return time.UnixMilli(int64(i)).UTC() }

// Add returns the instant d later.
func (i Instant) Add(d time.Duration) Instant { return i + Instant(d.Milliseconds()) }

// Left returns what remains of a subscription that ends at i. That is nothing if
// i is no time, and at least a second if it is due and has yet to be ended.
func (i Instant) Left(now Instant) time.Duration {
	if i == 0 {
		return 0
	}
	return max(time.Duration(i-now)*time.Millisecond, time.Second)
}

// Earliest returns the earlier of two instants, where zero is never.
func Earliest(a, b Instant) Instant {
	if a == 0 || (b != 0 && b < a) {
		return b
	}
	return a
}

// Status is the status code of a SIP response.
type Status uint16

// Success reports whether the status is 2xx.
func (s Status) Success() bool { return s/100 == 2 }

// Final reports whether the status ends a transaction.
func (s Status) Final() bool { return s >= 200 }

// Warning is the three-digit code of a warning text of clause 4.4.2. Zero is none.
type Warning uint16

// Explained returns the warning's text. If that has a place for a detailed reason, the cause fills it.
func (w Warning) Explained(service Service, cause string) string {
	text := w.Text(service)
	if before, open := strings.CutSuffix(text, "<detailed reason>"); open && cause != "" {
		return before + strings.TrimPrefix(cause, before)
	}
	return text
}

// Step is the path of a step, such as "24.281 11.2.3.1 4)b)ii)".
type Step string

// Transaction tells an unanswered request from every other. Zero is a request
// whose answer nobody waits for.
type Transaction uint64

// Other returns the service that s is not.
func (s Service) Other() Service {
	if s == Services[0] {
		return Services[1]
	}
	return Services[0]
}
