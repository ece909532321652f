package mikey

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/base64"
	"encoding/binary"
	"errors"
)

var errSeal = errors.New("the stored key was not sealed with this server's key file")

// AEAD returns AES-128-GCM under the secret. Its output is a random IV of 96 bits, the ciphertext and the tag.
func (s Secret) AEAD() cipher.AEAD {
	block, _ := aes.NewCipher(s[:])                // It fails only on another length,
	aead, _ := cipher.NewGCMWithRandomNonce(block) // and this on another cipher.
	return aead
}

// Seal returns a key in a form that may be stored: only the identity can read it.
// Sealed keys are part of the store's format.
func (id *Identity) Seal(key Key) string {
	plain := append(append(binary.BigEndian.AppendUint32(nil, uint32(key.ID)), key.Secret[:]...), key.Rand...)
	return base64.RawStdEncoding.EncodeToString(id.Storage.AEAD().Seal(nil, nil, plain, nil))
}

// Unseal undoes [Identity.Seal].
func (id *Identity) Unseal(sealed string) (Key, error) {
	data, err := base64.RawStdEncoding.DecodeString(sealed)
	if err == nil {
		data, err = id.Storage.AEAD().Open(nil, nil, data, nil)
	}
	const fixed = 4 + len(Secret{})
	if err != nil || len(data) < fixed {
		return Key{}, errSeal
	}
	return Key{KeyID(binary.BigEndian.Uint32(data)), Secret(data[4:]), string(data[fixed:])}, nil
}
