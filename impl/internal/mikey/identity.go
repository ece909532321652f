// Package mikey carries a key from one identity to another in a MIKEY-SAKKE
// I_MESSAGE (RFC 6509), as TS 33.180 annexes E to G profile it. Both
// identities are of one KMS.
//
// An error never quotes a message or a key, so it is fit for a log.
package mikey

import (
	"errors"
	"fmt"
	"time"

	"github.com/mayday/mayday/impl/internal/mikey/eccsi"
	"github.com/mayday/mayday/impl/internal/mikey/sakke"
)

// MaxSkew is how far a message's timestamp may be from the receiver's clock.
const MaxSkew = 10 * time.Minute

var (
	errKMS       = errors.New("the I_MESSAGE names another KMS")
	errResponder = errors.New("the I_MESSAGE is for another identity")
	errInitiator = errors.New("the I_MESSAGE is from another identity")
	errSignature = errors.New("the I_MESSAGE's signature is wrong")
	errStale     = errors.New("the I_MESSAGE's timestamp is too far from this clock")
)

// KeySet is an identity's private keys for one period.
type KeySet struct {
	Period   Period
	Receiver *sakke.ReceiverKey
	Signer   *eccsi.SigningKey
}

// Identity is the key material of a user or a server. It is safe for concurrent use.
type Identity struct {
	URI string
	KMS Certificate
	// Sets are in order, and there is at least one.
	Sets []KeySet
	// Storage is no part of the standard. It seals the keys that the identity has to
	// keep, and is the same whenever the KMS issues for this URI.
	Storage Secret
}

// Validity returns when the first set begins and the last one ends.
func (id *Identity) Validity() (from, until time.Time) {
	return id.KMS.Start(id.Sets[0].Period), id.KMS.Start(id.Sets[len(id.Sets)-1].Period + 1)
}

// CheckAt reports whether the identity lacks the keys for a time.
func (id *Identity) CheckAt(t time.Time) error {
	_, err := id.setAt(t)
	return err
}

func (id *Identity) setAt(t time.Time) (KeySet, error) {
	for _, set := range id.Sets {
		if set.Period == id.KMS.PeriodAt(t) {
			return set, nil
		}
	}
	from, until := id.Validity()
	return KeySet{}, fmt.Errorf("the keys of %s are for %s to %s, not for %s: issue new ones",
		id.URI, from.Format(time.DateOnly), until.Format(time.DateOnly), t.UTC().Format(time.DateOnly))
}

// Naming is how an I_MESSAGE names its two parties.
type Naming bool

// The namings.
const (
	ByURI Naming = false
	// ByUID hides them from whoever cannot guess them (TS 33.180 E.7).
	ByUID Naming = true
)

// Send returns an I_MESSAGE that carries a key to another identity.
func (id *Identity) Send(key Key, to string, naming Naming, now time.Time) ([]byte, error) {
	set, err := id.setAt(now)
	if err == nil {
		err = CheckName(to)
	}
	if err != nil {
		return nil, err
	}
	own, other := id.KMS.UID(id.URI, set.Period), id.KMS.UID(to, set.Period)
	m := message{
		keyID: key.ID, seconds: uint32(now.Unix() - ntpEpoch), rand: []byte(key.Rand),
		sakke: id.KMS.Encryption.Encapsulate(other[:], sakke.SSV(key.Secret)),
	}
	m.names[initiatorKMS], m.names[responderKMS] = []byte(id.KMS.URI), []byte(id.KMS.URI)
	if naming == ByUID {
		m.names[initiatorUID], m.names[responderUID] = own[:], other[:]
	} else {
		m.names[initiator], m.names[responder] = []byte(id.URI), []byte(to)
	}
	signed := m.marshal()
	return append(signed, set.Signer.Sign(signed)...), nil
}

// Signer is who signed an I_MESSAGE. The message may hide the URI, so one can only ask.
type Signer struct {
	kms    *Certificate
	period Period
	uid    UID
}

// Is reports whether the signer has a URI.
func (s Signer) Is(uri string) bool { return s.kms.UID(uri, s.period) == s.uid }

// Envelope is an I_MESSAGE that has been verified. Any identity of the KMS can
// sign one, so its receiver must see that the signer is who it should be.
type Envelope struct {
	Signer   Signer
	message  *message
	receiver *sakke.ReceiverKey
}

// Verify makes every check that is cheap, so that only a KMS's own identities can cause a pairing.
func (id *Identity) Verify(data []byte, purpose Purpose, now time.Time) (*Envelope, error) {
	m, err := parse(data)
	if err != nil {
		return nil, err
	}
	// NTP's seconds wrap in 2036. The nearest reading is the one meant.
	age := time.Duration(int32(uint32(now.Unix()-ntpEpoch)-m.seconds)) * time.Second
	sent := now.Add(-age)
	period := id.KMS.PeriodAt(sent)
	signer := Signer{&id.KMS, period, id.uidIn(m, initiator, initiatorUID, period)}
	set, err := id.setAt(sent)
	switch {
	case m.keyID.Purpose() != purpose:
		err = fmt.Errorf("the I_MESSAGE carries a %v, not a %v", m.keyID.Purpose(), purpose)
	case string(m.names[initiatorKMS]) != id.KMS.URI || string(m.names[responderKMS]) != id.KMS.URI:
		err = errKMS
	// A client may repeat its upload each time that it registers.
	case age.Abs() > MaxSkew && (purpose != CSK || period != id.KMS.PeriodAt(now)):
		err = errStale
	case id.uidIn(m, responder, responderUID, period) != id.KMS.UID(id.URI, period):
		err = errResponder
	case !id.KMS.Authentication.Verify(signer.uid[:], m.signed, m.signature):
		err = errSignature
	}
	if err != nil {
		return nil, err
	}
	return &Envelope{signer, m, set.Receiver}, nil
}

// Open extracts the key, which takes a pairing.
func (e *Envelope) Open() (Key, error) {
	ssv, err := e.receiver.Decapsulate(e.message.sakke)
	if err != nil {
		return Key{}, err
	}
	return Key{e.message.keyID, Secret(ssv), string(e.message.rand)}, nil
}

// Carries reports whether an I_MESSAGE claims, by its ID and RAND, to carry a key. It verifies nothing.
func Carries(data []byte, key Key) bool {
	m, err := parse(data)
	return err == nil && m.keyID == key.ID && string(m.rand) == key.Rand
}

func (id *Identity) uidIn(m *message, plain, hashed role, p Period) UID {
	if m.names[hashed] != nil {
		return UID(m.names[hashed])
	}
	return id.KMS.UID(string(m.names[plain]), p)
}
