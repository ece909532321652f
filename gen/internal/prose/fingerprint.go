package prose

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Fingerprint stands for a wording without holding it.
type Fingerprint struct {
	// digest tells whether two wordings are the same.
	digest [6]byte
	// sketch tells how alike they are. It keeps four bits of each of 32
	// MinHash values over the words and the pairs of words.
	sketch [sketchSize / 2]byte
	// joint is the "and" or the "or" that ends a step. It stays out of the digest,
	// as it moves whenever a list grows.
	joint string
}

const sketchSize = 32

var (
	bracketed = regexp.MustCompile(`\[\s*\w{1,12}\s*\]`)
	subclause = regexp.MustCompile(`\bsub-?(clauses?)\b`)
	jointForm = regexp.MustCompile(`(?:[;,.]\s*|\s)(and|or)[\s.,;]*$`)
	// literal matches an element's name or a quoted value, in which case matters.
	literal = regexp.MustCompile(`<[\w:-]+>|"[\w:.+/-]+"`)
	// comparison matches the punctuation that has a meaning.
	comparison = regexp.MustCompile(` [<>]=? |[≤≥≠]`)
)

func isWordRune(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
}

// Fingerprint sets the fingerprint of each item.
func (p *Passage) Fingerprint() {
	for _, it := range p.Items {
		it.Print = FingerprintOf(it.Text + " " + it.Detail)
	}
}

// FingerprintOf ignores what an editor changes without changing the meaning:
// spacing, punctuation, capitals, the numbers of references, and "subclause" for "clause".
func FingerprintOf(text string) Fingerprint {
	var f Fingerprint
	normal := subclause.ReplaceAllString(bracketed.ReplaceAllString(strings.ToLower(text), " "), "$1")
	if m := jointForm.FindStringSubmatch(normal); m != nil {
		normal, f.joint = strings.TrimSuffix(normal, m[0]), m[1]
	}
	words := strings.FieldsFunc(normal, func(r rune) bool { return !isWordRune(r) })
	literals := slices.DeleteFunc(literal.FindAllString(text, -1), func(s string) bool { return s == strings.ToLower(s) })
	sum := sha256.Sum256([]byte(strings.Join(slices.Concat(words, literals, comparison.FindAllString(text, -1)), " ")))
	copy(f.digest[:], sum[:])

	least := slices.Repeat([]uint16{1<<16 - 1}, sketchSize)
	for i := range words {
		lower(least, words[i])
		lower(least, strings.Join(words[i:min(i+2, len(words))], " "))
	}
	for i, v := range least {
		f.sketch[i/2] |= byte(v&0xf) << (i % 2 * 4)
	}
	return f
}

// lower takes a feature into the least values of 32 hash functions, cut from two SHA-256 sums.
func lower(least []uint16, feature string) {
	sum := sha256.Sum256([]byte(feature))
	for i := range least {
		if i == sketchSize/2 {
			sum = sha256.Sum256(sum[:])
		}
		least[i] = min(least[i], binary.BigEndian.Uint16(sum[i%(sketchSize/2)*2:]))
	}
}

// Same reports whether the wording is unchanged. An "and" that comes or goes
// at its end is no change, but one that becomes an "or" is.
func (f Fingerprint) Same(g Fingerprint) bool {
	return f.digest == g.digest && (f.joint == g.joint || f.joint == "" || g.joint == "")
}

// Likeness estimates the share of words and word pairs that two wordings have
// in common, from 0 to 1, to within about 0.1.
func (f Fingerprint) Likeness(g Fingerprint) float64 {
	agree := 0
	for i := range f.sketch {
		differ := f.sketch[i] ^ g.sketch[i]
		if differ&0x0f == 0 {
			agree++
		}
		if differ&0xf0 == 0 {
			agree++
		}
	}
	const chance = sketchSize / 16
	return float64(max(0, agree-chance)) / (sketchSize - chance)
}

func (f Fingerprint) String() string {
	return strings.TrimSuffix(fmt.Sprintf("%x:%x:%s", f.digest, f.sketch, f.joint), ":")
}

var fingerprintForm = regexp.MustCompile(`^([0-9a-f]{12}):([0-9a-f]{32})(?::(and|or))?$`)

// ParseFingerprint reads what String wrote.
func ParseFingerprint(s string) (Fingerprint, error) {
	m := fingerprintForm.FindStringSubmatch(s)
	if m == nil {
		return Fingerprint{}, fmt.Errorf("%q is not a fingerprint", s)
	}
	f := Fingerprint{joint: m[3]}
	both, err := hex.DecodeString(m[1] + m[2])
	copy(f.sketch[:], both[copy(f.digest[:], both):])
	return f, err
}
