package sipio

import (
	"errors"
	"slices"

	"github.com/emiago/sipgo/sip"
)

// Errors of an Outcome, beside those of the network.
var (
	ErrTimeout = errors.New("no response in time")
	ErrClosed  = errors.New("the SIP endpoint is closed")
	ErrBusy    = errors.New("too much is waiting to be sent")
)

// Outcome is how a client transaction ended.
type Outcome struct {
	Status int   // the final status; without a response 408 for Timer F, otherwise 503
	Err    error // why no response came; nil if one did
	Peer   Addr  // who sent the response

	head, body []byte
}

// Response parses the final response. It returns Err if there was none.
func (o Outcome) Response() (*sip.Response, error) {
	if o.Err != nil {
		return nil, o.Err
	}
	return parseResponse(slices.Concat(o.head, o.body))
}

// detached returns the outcome with its own copy of the response.
func (o Outcome) detached() Outcome {
	o.head, o.body = slices.Concat(o.head, o.body), nil
	return o
}

func failure(err error) Outcome {
	if errors.Is(err, ErrTimeout) {
		return Outcome{Status: sip.StatusRequestTimeout, Err: err}
	}
	return Outcome{Status: sip.StatusServiceUnavailable, Err: err}
}
