package mikey

import (
	"encoding/base64"
	"errors"
	"strings"
	"time"
)

const (
	// MediaType is that of a body that is an I_MESSAGE.
	MediaType = "application/mikey"
	// Attribute is the name of the SDP attribute that carries one (RFC 4567).
	Attribute = "key-mgmt"

	protocol = "mikey"
)

var errAttribute = errors.New(`the key-mgmt attribute is not "mikey" and base64`)

// OfferPCK makes the key of a private call, and the value of the [Attribute] that carries it to the callee.
func (id *Identity) OfferPCK(callee string, naming Naming, now time.Time) (pck Key, value string, err error) {
	pck = NewKey(PCK)
	data, err := id.Send(pck, callee, naming, now)
	if err != nil {
		return Key{}, "", err
	}
	return pck, protocol + " " + base64.StdEncoding.EncodeToString(data), nil
}

// AcceptPCK returns the key in the value of an [Attribute], if the caller signed it.
// After an error, a callee answers 488 with warning 136.
func (id *Identity) AcceptPCK(value, caller string, now time.Time) (Key, error) {
	words := strings.Fields(value)
	if len(words) != 2 || words[0] != protocol {
		return Key{}, errAttribute
	}
	data, err := base64.StdEncoding.DecodeString(words[1])
	if err != nil {
		return Key{}, errAttribute
	}
	envelope, err := id.Verify(data, PCK, now)
	switch {
	case err != nil:
		return Key{}, err
	case !envelope.Signer.Is(caller):
		return Key{}, errInitiator
	}
	return envelope.Open()
}
