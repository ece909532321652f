package api

import (
	"context"
	"errors"

	"github.com/mayday/mayday/impl/mc"
)

// Backend is the server behind the API. It shows committed state only, in values
// that are the caller's own. Any error but those below is taken to be passing.
type Backend interface {
	// Ready returns nil while SIP is being served.
	Ready() error
	// Alerts lists the outstanding alerts, in the order of [CompareAlerts].
	Alerts(context.Context) ([]Alert, error)
	// Members lists those who should know of an alert.
	Members(context.Context, AlertID, Query) (Page[Member], error)
	Groups(context.Context, Query) (Page[Group], error)
	Devices(context.Context, Query) (Page[Device], error)
	// Requests lists the latest SIP requests and cancellations.
	Requests(context.Context, Query) (Page[Request], error)
	// Cancel puts a cancellation through the controlling function's procedure. That
	// the procedure refuses it is no error: the request tells.
	Cancel(context.Context, Cancellation) (Request, error)
}

// The errors that asking again does not mend. They may be wrapped, to say more.
var (
	ErrNotFound = errors.New("not found")
	// ErrImpossible says that the standard has no request for what was asked.
	ErrImpossible = errors.New("not possible")
)

// Cancellation asks for the end of a user's alert or, with no user, of the group's emergency.
type Cancellation struct {
	AlertID
	// Operator has asked for it, from Source, and acts as the MC user By.
	Operator string    `json:"operator"`
	Source   string    `json:"source"`
	By       mc.UserID `json:"by"`
}
