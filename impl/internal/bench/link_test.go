package bench

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestStreamsAreDividedHoweverTheyArrive(t *testing.T) {
	const stream = "\r\nMESSAGE sip:a SIP/2.0\r\nContent-Length: 5\r\n\r\na\r\n\r\n" + "\r\n\r\nSIP/2.0 200 OK\r\nContent-Length: 0\r\n\r\n" + "SIP/2.0 200 OK\r\n\r\n"
	var whole, piecemeal []string
	l := &link{receive: func(_ *link, m message) { whole = append(whole, string(m.head[:7])+string(m.body)) }}
	l.read(strings.NewReader(stream))
	l.receive = func(_ *link, m message) { piecemeal = append(piecemeal, string(m.head[:7])+string(m.body)) }
	l.read(iotest.OneByteReader(strings.NewReader(stream)))
	if want := []string{"MESSAGEa\r\n\r\n", "SIP/2.0"}; !slices.Equal(whole, want) || !slices.Equal(piecemeal, want) {
		t.Errorf("got %q and %q, want %q", whole, piecemeal, want)
	}
	if err := *l.failure.Load(); !errors.Is(err, errFraming) {
		t.Errorf("a message without a length gave %v", err)
	}
}
