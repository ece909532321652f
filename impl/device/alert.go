package device

import (
	"context"
	"errors"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/internal/body"
	"github.com/mayday/mayday/impl/mc"
)

// Position is a point on the WGS 84 ellipsoid, in degrees north and east. The
// wire keeps it to about a metre.
type Position struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
}

// Validate returns an error if the position is not a point on the Earth.
func (p Position) Validate() error { return body.Position(p).Validate() }

// Alert is a request to raise an emergency alert.
type Alert struct {
	Service mc.Service
	// Group defaults to the profile's dedicated one, then to the one that another
	// user has selected for this device, and then to the profile's fallback.
	Group mc.GroupID
	// Position is optional. An alert is sent without one that is not valid.
	Position *Position
	// Priority is the user's requested application priority. Zero asks for none.
	Priority int
}

// Cancellation is a request to cancel an emergency alert.
type Cancellation struct {
	Service mc.Service
	Group   mc.GroupID
	// Originator is whose alert it is. The default is the device's own user.
	Originator mc.UserID
	// EndEmergency also asks to end the group's in-progress emergency.
	EndEmergency bool
}

// The errors of a cancellation that was granted in part.
var (
	// ErrAlertStands means that the group's emergency was ended, but not the alert.
	ErrAlertStands = errors.New("the group's emergency has ended, but the user may not cancel the alert")
	// ErrEmergencyStands means that the alert was cancelled, but not the group's emergency.
	ErrEmergencyStands = errors.New("the alert is cancelled, but the user may not end the group's emergency")
)

// Raise sends an alert, and waits for the server's answer and then its receipt.
// If the context ends first, a request that has been sent is still seen through.
func (d *Device) Raise(ctx context.Context, a Alert) error {
	group, err := parseOptional("group", a.Group)
	if err = errors.Join(checkService(a.Service), err); err != nil {
		return err
	}
	location := body.Report(a.Service, (*body.Position)(a.Position))
	_, err = d.request(ctx, a.Service, func(h *client.Handler) { h.Raise(group, location, max(a.Priority, 0), "") }, isReceiptFor)
	return err
}

// Cancel cancels an alert, and waits as [Device.Raise] does.
func (d *Device) Cancel(ctx context.Context, c Cancellation) error {
	group, err := parseGroup(c.Service, c.Group)
	if err != nil {
		return err
	}
	originator, err := parseOptional("originator", c.Originator)
	if err != nil {
		return err
	}
	receipt, err := d.request(ctx, c.Service, func(h *client.Handler) { h.Cancel(group, originator, c.EndEmergency, "") }, isReceiptFor)
	switch {
	case err != nil:
		return err
	case receipt.Message.AlertInd == mc.True:
		return ErrAlertStands
	case receipt.Message.EmergencyInd == mc.True:
		return ErrEmergencyStands
	}
	return nil
}

// ClearEmergency clears the user's emergency state by hand. It sends nothing.
func (d *Device) ClearEmergency(service mc.Service) {
	if checkService(service) == nil {
		d.ask(service, (*client.Handler).ClearEmergency)
	}
}

// isReceiptFor reports whether an indication could be a request's receipt.
func isReceiptFor(sent *mc.Message, e mc.Effect) bool {
	receipt := e.Message
	forAlert := receipt.AlertInd == mc.True && receipt.EmergencyInd == mc.Absent
	return e.Indication == mc.IndicationReceipt && forAlert == (sent.AlertInd == mc.True) &&
		(receipt.CallingGroupID == "" || mc.URI(receipt.CallingGroupID) == sent.RequestURI && receipt.OriginatedBy == sent.OriginatedBy)
}
