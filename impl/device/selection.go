package device

import (
	"context"
	"errors"

	"github.com/mayday/mayday/impl/client"
	"github.com/mayday/mayday/impl/mc"
)

// ErrNotSelected means that the other user's device could not select the group.
var ErrNotSelected = errors.New("the user's device could not select the group")

// Select changes another user's selected group, and waits until one of that user's devices says how
// it went. A device that is not affiliated to the group affiliates itself first.
func (d *Device) Select(ctx context.Context, service mc.Service, user mc.UserID, group mc.GroupID) error {
	group, err := parseGroup(service, group)
	if err != nil {
		return err
	}
	if user, err = parse("user", user); err != nil {
		return err
	}
	heard, err := d.request(ctx, service, func(h *client.Handler) { h.Select(user, group) }, func(_ *mc.Message, e mc.Effect) bool {
		return (e.Indication == mc.IndicationSelectionMade || e.Indication == mc.IndicationSelectionFailed) &&
			e.Message.CallingUserID == user && e.Message.CallingGroupID == group
	})
	if err == nil && heard.Indication == mc.IndicationSelectionFailed {
		return ErrNotSelected
	}
	return err
}

// Selected returns the group that another user has selected for this device, if any has.
func (d *Device) Selected(service mc.Service) mc.GroupID {
	if checkService(service) != nil {
		return ""
	}
	return d.state(service).Selected
}

func (d *Device) groupOrSelected(service mc.Service, group mc.GroupID) (mc.GroupID, error) {
	if group == "" {
		group = d.Selected(service)
	}
	return parseGroup(service, group)
}
