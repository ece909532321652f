package mikey

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const (
	unit7, dispatch = "sip:unit-7@mc.example", "sip:dispatch@mc.example"
	fourWeeks       = 28 * 24 * time.Hour
)

var (
	// noon is shortly before NTP's seconds wrap, and well within a key period.
	noon   = time.Date(2036, 2, 7, 6, 28, 0, 0, time.UTC)
	kms    = sync.OnceValue(func() *KMS { return must(GenerateKMS("kms.mc.example", fourWeeks)) })
	caller = sync.OnceValue(func() *Identity { return must(kms().Issue(unit7, noon, 2)) })
	callee = sync.OnceValue(func() *Identity { return must(kms().Issue(dispatch, noon, 1)) })
	pck    = NewKey(PCK)
	offer  = sync.OnceValue(func() []byte { return must(caller().Send(pck, dispatch, ByURI, noon)) })
)

// The example of TS 33.180 F.2.1.2.
func TestUID(t *testing.T) {
	c := Certificate{URI: "kms.example.org", KeyPeriod: 2592000 * time.Second}
	period := c.PeriodAt(time.Date(2014, 1, 26, 10, 7, 14, 0, time.UTC))
	uid := c.UID("sip:user@example.org", period)
	if got := base64.StdEncoding.EncodeToString(uid[:]); period != 1388 || got != "OoH7FMOx0P5DycV3EE1VptgXiL/S8JdDxFV3RqWgNTs=" {
		t.Errorf("got period %d and UID %s", period, got)
	}
	c.KeyOffset = time.Hour
	if start := c.Start(period); c.PeriodAt(start) != period || c.PeriodAt(start.Add(-time.Second)) != period-1 || start.Hour() != 1 {
		t.Errorf("period %d starts at %v", period, start)
	}
}

func TestPrivateCall(t *testing.T) {
	for _, naming := range []Naming{ByURI, ByUID} {
		sent, value, err := caller().OfferPCK(dispatch, naming, noon)
		if err != nil || sent.ID>>28 != 1 {
			t.Fatalf("got %v, %v", sent, err)
		}
		data := must(base64.StdEncoding.DecodeString(strings.TrimPrefix(value, "mikey ")))
		if shown := naming == ByURI; bytes.Contains(data, []byte(unit7)) != shown || bytes.Contains(data, []byte(dispatch)) != shown {
			t.Errorf("hidden: %t, but the message is %q", naming, data)
		}
		if got, err := callee().AcceptPCK(value, unit7, noon.Add(time.Minute)); got != sent || err != nil {
			t.Errorf("got %v, %v", got, err)
		}
		if got, err := callee().AcceptPCK(value, dispatch, noon); got != (Key{}) || !errors.Is(err, errInitiator) {
			t.Errorf("from another caller: got %v, %v", got, err)
		}
	}
	for _, value := range []string{"", "mikey", "sdes AAAA", "mikey !"} {
		if _, err := callee().AcceptPCK(value, unit7, noon); !errors.Is(err, errAttribute) {
			t.Errorf("%q: got %v", value, err)
		}
	}
}

// The layout, assembled from the figures of RFCs 3830, 6043 and 6509.
func TestLayout(t *testing.T) {
	m := message{keyID: 0x12345678, seconds: 0xAABBCCDD, rand: []byte("rand"), sakke: []byte("data")}
	m.names[initiator], m.names[responder], m.names[initiatorKMS], m.names[responderKMS] = []byte("i"), []byte("r"), []byte("k"), []byte("l")
	want := "\x01\x1a\x05\x01\x12\x34\x56\x78\x00\x01" + "\x0b\x00\xaa\xbb\xcc\xdd\x00\x00\x00\x00" + "\x0e\x04rand" +
		"\x0e\x01\x01\x00\x01i" + "\x0e\x02\x01\x00\x01r" + "\x0e\x06\x01\x00\x01k" + "\x1a\x07\x01\x00\x01l" +
		"\x04\x01\x02\x00\x04data" + "\x20\x81"
	if got := string(m.marshal()); got != want {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

// dialects returns the offer as others may write it, each signed afresh.
func dialects() map[string][]byte {
	signed := must(parse(offer())).signed
	head, rest := signed[:8], signed[10:]
	all := map[string][]byte{
		"a map of SRTP sessions":    slices.Concat(head, []byte{1, srtpMap}, make([]byte, 9), rest),
		"a generic map":             slices.Concat(head, []byte{1, genericMap, 0, 0, 0x81, 0, 0, 2, 7, 7, 1, 7}, rest),
		"a policy and an extension": slices.Concat(head[:2], []byte{10}, signed[3:10], []byte{21, 0, 0, 0, 3, 0, 1, 6, 5, 7, 0, 1, 7}, rest),
		"a signature length of 32":  slices.Concat(signed[:len(signed)-1], []byte{32}),
	}
	for name, data := range all {
		all[name] = append(data, caller().Sets[0].Signer.Sign(data)...)
	}
	return all
}

func TestDialects(t *testing.T) {
	for name, data := range dialects() {
		envelope, err := callee().Verify(data, PCK, noon)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got, err := envelope.Open(); got != pck || !envelope.Signer.Is(unit7) || !Carries(data, pck) || Carries(data, Key{ID: pck.ID}) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestEveryByteIsSigned(t *testing.T) {
	for i := range offer() {
		changed := slices.Clone(offer())
		changed[i] ^= 1
		for _, data := range [][]byte{changed, offer()[:i]} {
			if _, err := callee().Verify(data, PCK, noon); err == nil {
				t.Errorf("accepted with byte %d changed or cut", i)
			}
		}
	}
}

func TestVerifyRefuses(t *testing.T) {
	upload := must(caller().Send(NewKey(CSK), dispatch, ByUID, noon))
	later := noon.Add(fourWeeks)
	namesake := must(must(GenerateKMS(kms().URI, fourWeeks)).Issue(unit7, noon, 1))
	foreign := *callee()
	foreign.KMS.URI = "kms.other.example"
	for _, c := range []struct {
		to      *Identity
		data    []byte
		purpose Purpose
		at      time.Time
		want    string
	}{
		{callee(), offer(), CSK, noon, "carries a PCK, not a CSK"},
		{caller(), offer(), PCK, noon, "for another identity"},
		{&foreign, offer(), PCK, noon, "another KMS"},
		{callee(), must(namesake.Send(pck, dispatch, ByURI, noon)), PCK, noon, "signature is wrong"},
		{callee(), append(slices.Clone(offer()), 0), PCK, noon, "does not end with"},
		{callee(), make([]byte, MaxMessage+1), PCK, noon, "longer than"},
		{callee(), offer(), PCK, noon.Add(MaxSkew + time.Second), "too far"},
		{callee(), offer(), PCK, noon.Add(-MaxSkew - time.Second), "too far"},
		{callee(), upload, CSK, noon.Add(time.Hour), ""},
		{callee(), upload, CSK, later, "too far"},
		{callee(), must(caller().Send(pck, dispatch, ByURI, later)), PCK, later, "issue new ones"},
	} {
		if _, err := c.to.Verify(c.data, c.purpose, c.at); (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if _, err := callee().Send(pck, unit7, ByURI, later); err == nil {
		t.Error("an identity signs after its last period")
	}
}

func TestSeal(t *testing.T) {
	sealed := callee().Seal(pck)
	renewed := must(kms().Issue(dispatch, noon.Add(10*fourWeeks), 1))
	if got, err := renewed.Unseal(sealed); got != pck || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
	for _, text := range []string{sealed, "", "!"} {
		if _, err := caller().Unseal(text); err == nil {
			t.Errorf("another identity unseals %q", text)
		}
	}
}

func TestSecretsAreNotPrinted(t *testing.T) {
	var out bytes.Buffer
	key := Key{Secret: Secret([]byte("zzzzzzzzzzzzzzzz"))}
	fmt.Fprintf(&out, "%v %+v %#v %s %x %s", key, key, key, key.Secret, key.Secret, must(json.Marshal(key)))
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "key", key)
	if text := out.String(); strings.Count(text, hidden) != 7 || strings.Contains(text, "zz") || strings.Contains(text, "122 122") || strings.Contains(text, "7a") {
		t.Error(text)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(offer())
	f.Add(must(caller().Send(pck, dispatch, ByUID, noon)))
	for _, data := range dialects() {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := parse(data)
		if err != nil {
			return
		}
		if !bytes.Equal(slices.Concat(m.signed, m.signature), data) {
			t.Fatal("the signature does not cover the rest")
		}
		_, _ = callee().Verify(data, PCK, noon) // It must not panic.
		again, err := parse(append(m.marshal(), m.signature...))
		if err != nil {
			t.Fatal(err)
		}
		again.signed = m.signed
		if diff := cmp.Diff(m, again, cmp.AllowUnexported(message{})); diff != "" {
			t.Fatal(diff)
		}
	})
}
