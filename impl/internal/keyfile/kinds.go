package keyfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/internal/mikey/eccsi"
	"github.com/mayday/mayday/impl/internal/mikey/sakke"
)

// MaxPeriods bounds the key periods in one file, each of which costs a pairing when it is read.
const MaxPeriods = 26

// community is what a certificate has besides its keys. Times are in seconds.
type community struct {
	URI       string `json:"uri"`
	KeyPeriod uint32 `json:"key-period"`
	KeyOffset uint32 `json:"key-offset"`
}

func communityOf(c *mikey.Certificate) community {
	return community{c.URI, uint32(c.KeyPeriod / time.Second), uint32(c.KeyOffset / time.Second)}
}

func duration(seconds uint32) time.Duration { return time.Duration(seconds) * time.Second }

type kmsFile struct {
	header
	community
	Z    octets `json:"master-secret"`
	KSAK octets `json:"ksak"`
}

// WriteKMS writes a new file.
func WriteKMS(path string, k *mikey.KMS) error {
	return write(path, &kmsFile{header{version, KMS}, communityOf(&k.Certificate), k.Sakke.Secret(), k.Eccsi.Secret()}, false)
}

// ReadKMS reads what [WriteKMS] wrote.
func ReadKMS(path string) (*mikey.KMS, error) {
	return read(path, KMS, func(f *kmsFile) (*mikey.KMS, error) {
		z, err := sakke.ParseMasterKey(f.Z)
		if err != nil {
			return nil, err
		}
		ksak, err := eccsi.ParseMasterKey(f.KSAK)
		if err != nil {
			return nil, err
		}
		return mikey.NewKMS(f.URI, duration(f.KeyPeriod), duration(f.KeyOffset), z, ksak)
	})
}

type identityFile struct {
	header
	URI     string      `json:"uri"`
	KMS     certificate `json:"kms"`
	Storage octets      `json:"storage-key"`
	Sets    []keySet    `json:"key-sets"`
}

type certificate struct {
	community
	Z    octets `json:"public-encryption-key"`
	KPAK octets `json:"public-authentication-key"`
}

type keySet struct {
	Period mikey.Period `json:"period"`
	RSK    octets       `json:"rsk"`
	SSK    octets       `json:"ssk"`
	PVT    octets       `json:"pvt"`
}

func fileOf(id *mikey.Identity) *identityFile {
	kms := certificate{communityOf(&id.KMS), id.KMS.Encryption.Bytes(), id.KMS.Authentication.Bytes()}
	f := &identityFile{header: header{version, Identity}, URI: id.URI, KMS: kms, Storage: id.Storage[:]}
	for _, set := range id.Sets {
		f.Sets = append(f.Sets, keySet{set.Period, set.Receiver.Secret(), set.Signer.Secret(), set.Signer.Token()})
	}
	return f
}

// WriteIdentity writes a new file.
func WriteIdentity(path string, id *mikey.Identity) error { return write(path, fileOf(id), false) }

// RenewIdentity is [WriteIdentity], but replaces a file that the same KMS issued to the same identity.
func RenewIdentity(path string, id *mikey.Identity) error {
	next := fileOf(id)
	same, err := read(path, Identity, func(old *identityFile) (bool, error) {
		return old.URI == next.URI && bytes.Equal(old.KMS.Z, next.KMS.Z), nil
	})
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return err
	case err == nil && !same:
		return fmt.Errorf("%s: it is for another identity or from another KMS, and was left as it is", path)
	}
	return write(path, next, same)
}

// ReadIdentity reads what [WriteIdentity] wrote, and validates each key against the KMS's.
func ReadIdentity(path string) (*mikey.Identity, error) {
	return read(path, Identity, (*identityFile).identity)
}

func (f *identityFile) identity() (*mikey.Identity, error) {
	if len(f.Sets) == 0 || len(f.Sets) > MaxPeriods || len(f.Storage) != len(mikey.Secret{}) {
		return nil, errNotKeys
	}
	kms, err := f.KMS.parse()
	if err != nil {
		return nil, err
	}
	id := &mikey.Identity{URI: f.URI, KMS: kms, Storage: mikey.Secret(f.Storage)}
	for i, set := range f.Sets {
		if set.Period != f.Sets[0].Period+mikey.Period(i) {
			return nil, errNotKeys
		}
		uid := kms.UID(f.URI, set.Period)
		signer, err := eccsi.ParseSigningKey(kms.Authentication, uid[:], set.SSK, set.PVT)
		if err != nil {
			return nil, err
		}
		receiver, err := sakke.ParseReceiverKey(kms.Encryption, uid[:], set.RSK)
		if err != nil {
			return nil, err
		}
		id.Sets = append(id.Sets, mikey.KeySet{Period: set.Period, Receiver: receiver, Signer: signer})
	}
	return id, nil
}

func (f *certificate) parse() (c mikey.Certificate, err error) {
	c = mikey.Certificate{URI: f.URI, KeyPeriod: duration(f.KeyPeriod), KeyOffset: duration(f.KeyOffset)}
	if c.Encryption, err = sakke.ParsePublicKey(f.Z); err != nil {
		return c, err
	}
	if c.Authentication, err = eccsi.ParsePublicKey(f.KPAK); err != nil {
		return c, err
	}
	return c, c.Check()
}

type spkFile struct {
	header
	ID   octets `json:"id"`
	Key  octets `json:"key"`
	Rand octets `json:"rand"`
}

// WriteSPK writes a new file.
func WriteSPK(path string, k mikey.Key) error {
	return write(path, &spkFile{header{version, SPK}, binary.BigEndian.AppendUint32(nil, uint32(k.ID)), k.Secret[:], octets(k.Rand)}, false)
}

// ReadSPK reads what [WriteSPK] wrote.
func ReadSPK(path string) (mikey.Key, error) {
	return read(path, SPK, func(f *spkFile) (mikey.Key, error) {
		if len(f.ID) != 4 || len(f.Key) != len(mikey.Secret{}) || mikey.KeyID(binary.BigEndian.Uint32(f.ID)).Purpose() != mikey.SPK {
			return mikey.Key{}, errors.New(`"id" must be 8 hexadecimal digits, of which the first is 3, and "key" must be 32`)
		}
		return mikey.Key{ID: mikey.KeyID(binary.BigEndian.Uint32(f.ID)), Secret: mikey.Secret(f.Key), Rand: string(f.Rand)}, nil
	})
}
