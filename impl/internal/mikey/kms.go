package mikey

import (
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"strings"
	"time"

	"github.com/mayday/mayday/impl/internal/mikey/eccsi"
	"github.com/mayday/mayday/impl/internal/mikey/sakke"
)

const (
	// ntpEpoch is 1900, in Unix time.
	ntpEpoch = -2208988800
	maxName  = 512
)

// Period is the number of a key period, counted from 1900.
type Period uint64

// UID is what stands for an identity in one key period (TS 33.180 F.2.1).
type UID [sha256.Size]byte

// Certificate is what everyone knows of a KMS (TS 33.180 D.3.2.2).
type Certificate struct {
	URI string
	// KeyPeriod is how long a set of keys lasts, and KeyOffset how long after 1900 the first began.
	KeyPeriod, KeyOffset time.Duration
	Encryption           *sakke.PublicKey
	Authentication       *eccsi.PublicKey
}

// Check reports what is wrong with the name or the key periods.
func (c *Certificate) Check() error {
	switch {
	case c.KeyPeriod < time.Hour || c.KeyPeriod%time.Second != 0:
		return errors.New("a key period must be whole seconds, and at least an hour")
	case c.KeyOffset < 0 || c.KeyOffset >= c.KeyPeriod || c.KeyOffset%time.Second != 0:
		return errors.New("the key offset must be whole seconds, and less than the key period")
	}
	return CheckName(c.URI)
}

// CheckName reports why a text cannot name a user, a server or a KMS.
func CheckName(name string) error {
	if name == "" || len(name) > maxName || strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return fmt.Errorf("a name must be a URI or a domain, in ASCII without spaces, of at most %d bytes", maxName)
	}
	return nil
}

func seconds(d time.Duration) int64 { return int64(d / time.Second) }

// PeriodAt returns the key period that a time is in.
func (c *Certificate) PeriodAt(t time.Time) Period {
	return Period((t.Unix() - ntpEpoch - seconds(c.KeyOffset)) / seconds(c.KeyPeriod))
}

// Start returns when a key period begins.
func (c *Certificate) Start(p Period) time.Time {
	return time.Unix(int64(p)*seconds(c.KeyPeriod)+seconds(c.KeyOffset)+ntpEpoch, 0).UTC()
}

// UID returns the UID of an identity. Its URI counts byte for byte.
func (c *Certificate) UID(uri string, p Period) UID {
	s := []byte{0}
	for _, parameter := range [...][]byte{
		[]byte("MIKEY-SAKKE-UID"), []byte(uri), []byte(c.URI),
		shortest(uint64(seconds(c.KeyPeriod))), shortest(uint64(seconds(c.KeyOffset))), shortest(uint64(p)),
	} {
		s = binary.BigEndian.AppendUint16(append(s, parameter...), uint16(len(parameter)))
	}
	return sha256.Sum256(s)
}

// shortest writes a number in as few bytes as it needs, and at least one.
func shortest(n uint64) []byte {
	return binary.BigEndian.AppendUint64(nil, n)[bits.LeadingZeros64(n|1)/8:]
}

// KMS is a key management server's secrets. It can read and forge all that its identities send.
type KMS struct {
	Certificate
	Sakke *sakke.MasterKey
	Eccsi *eccsi.MasterKey
}

// NewKMS returns a KMS with the given master keys.
func NewKMS(uri string, period, offset time.Duration, z *sakke.MasterKey, ksak *eccsi.MasterKey) (*KMS, error) {
	// Copies, so that nothing leads from a certificate to the secrets.
	k := &KMS{Certificate{uri, period, offset, new(z.PublicKey), new(ksak.PublicKey)}, z, ksak}
	return k, k.Check()
}

// GenerateKMS returns a KMS with random master keys.
func GenerateKMS(uri string, period time.Duration) (*KMS, error) {
	return NewKMS(uri, period, 0, sakke.GenerateMasterKey(), eccsi.GenerateMasterKey())
}

// Issue returns an identity's keys for a number of periods, from the one that a time is in.
func (k *KMS) Issue(uri string, from time.Time, periods int) (*Identity, error) {
	if err := CheckName(uri); err != nil {
		return nil, err
	}
	storage, err := hkdf.Key(sha256.New, k.Sakke.Secret(), nil, "mayday storage key\x00"+uri, len(Secret{}))
	if err != nil {
		return nil, err
	}
	id := &Identity{URI: uri, KMS: k.Certificate, Storage: Secret(storage)}
	for i := range periods {
		period := k.PeriodAt(from) + Period(i)
		uid := k.UID(uri, period)
		id.Sets = append(id.Sets, KeySet{period, k.Sakke.Issue(uid[:]), k.Eccsi.Issue(uid[:])})
	}
	return id, nil
}
