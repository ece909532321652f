package participating

import (
	"slices"
	"strconv"

	"github.com/mayday/mayday/impl/mc"
)

// The words of spec/participating/selection.spec.

func (h *Handler) selectsFor(user mc.UserID) bool {
	return slices.Contains(h.Env.User.Calls.SelectsFor, user)
}

func (h *Handler) soleUser(list mc.Presence) mc.UserID { return mc.Sole[mc.UserID](list) }

func (h *Handler) requestName() string { return strconv.FormatUint(uint64(h.In.Transaction), 36) }
