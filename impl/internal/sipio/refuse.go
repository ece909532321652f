package sipio

import (
	"crypto/sha256"
	"encoding/hex"
	"net/netip"
	"slices"
	"strconv"

	"github.com/emiago/sipgo/sip"
)

// A fault is why a request never reaches the handler. Its cause is made of
// constants alone, so it can be sent and logged.
type fault struct {
	status        int
	reason, cause string
}

var (
	tooLarge    = &fault{sip.StatusRequestEntityTooLarge, "Request Entity Too Large", "the message exceeds " + strconv.Itoa(maxMessage) + " bytes"}
	overloaded  = &fault{sip.StatusServiceUnavailable, "Service Unavailable", "too many transactions"}
	internal    = &fault{sip.StatusInternalServerError, "Server Internal Error", "the server met an internal error"}
	terminating = &fault{sip.StatusServiceUnavailable, "Service Unavailable", "shutting down"}
)

func badRequest(cause string) *fault {
	return &fault{sip.StatusBadRequest, "Bad Request", cause}
}

// refusal builds the stateless response to a request from whatever its head
// still offers. It returns nil if the sender could not match it to a request.
func refusal(head []byte, source Addr, why *fault, agent string) (wire []byte, to netip.AddrPort) {
	found := salvage(head)
	res, to := sip.NewResponse(why.status, why.reason), source.AddrPort
	if len(found["Via"]) > 0 {
		if hops := parseVias(found["Via"][0]); hops != nil {
			to = stamp(hops[0].(*sip.ViaHeader), source)
			res.PrependHeader(hops...)
			found["Via"] = found["Via"][1:]
		}
	}
	if len(res.Headers()) == 0 && (found["Call-ID"] == nil || found["CSeq"] == nil) {
		return nil, to
	}
	for _, name := range mandatory {
		for _, value := range found[name] {
			text := string(value)
			if name == "To" && lacksTag(value) {
				// A retransmission must get the same tag (RFC 3261 8.2.7).
				sum := sha256.Sum256(head)
				text += ";tag=" + hex.EncodeToString(sum[:8])
			}
			res.AppendHeader(sip.NewHeader(name, text))
		}
	}
	res.AppendHeader(sip.NewHeader("Warning", "399 "+agent+" "+strconv.Quote(why.cause)))
	if why.status == sip.StatusServiceUnavailable || why == unknownOutcome {
		res.AppendHeader(sip.NewHeader("Retry-After", "1"))
	}
	res.SetBody(nil)
	return encode(res), to
}

// salvage collects the fields that a response copies: every Via and the first of
// each other kind, unless they hold control characters or do not fit.
func salvage(head []byte) map[string][][]byte {
	found, room := map[string][][]byte{}, maxMessage/4
	for name, value := range fields(head) {
		i := slices.IndexFunc(mandatory[:], func(header string) bool { return isNamed(name, header) })
		if i < 0 {
			continue
		}
		header, value := mandatory[i], unfold(value)
		repeated := header != "Via" && found[header] != nil
		if size := len(header) + len(value); !repeated && size <= room && isPrintable(value) {
			found[header] = append(found[header], value)
			room -= size
		}
	}
	return found
}

func isPrintable(value []byte) bool {
	return len(value) > 0 && !slices.ContainsFunc(value, func(c byte) bool { return c < ' ' && c != '\t' || c == 0x7f })
}

func lacksTag(to []byte) bool {
	for name := range params(to) {
		if equalFold(name, "tag") {
			return false
		}
	}
	return true
}
