package participating

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

func (h *Handler) newDialog() mc.Dialog               { return "new" }
func (h *Handler) half(d time.Duration) time.Duration { return max(d/2, 5*time.Second) }

// listedAs spares an owner in this server any change of name.
func (h *Handler) listedAs(device mc.ClientID, group mc.GroupID) mc.ClientID {
	if h.ownedHere(group) {
		return device
	}
	return h.clientIDOf(device)
}

// listed returns the clients in the user's tuple.
func (h *Handler) listed(p mc.Presence) (clients []mc.ClientID) {
	for e := range p.Entries() {
		if e.Tuple == string(h.Env.ID) {
			clients = append(clients, mc.ClientID(e.ID))
		}
	}
	return clients
}

func (h *Handler) listsDevice(p mc.Presence, device mc.ClientID, group mc.GroupID) bool {
	return slices.Contains(h.listed(p), h.listedAs(device, group))
}

func (h *Handler) omitsAffiliated(p mc.Presence, group mc.GroupID) bool {
	for device := range h.State.Binding.Keys() {
		if h.State.Affiliation.Get(device, group) == mc.AffiliationStatusAffiliated && !h.listsDevice(p, device, group) {
			return true
		}
	}
	return false
}

func (h *Handler) stray(p mc.Presence, group mc.GroupID) mc.ClientID {
	ours := h.listed(h.clients(group))
	for _, client := range h.listed(p) {
		if !slices.Contains(ours, client) {
			return client
		}
	}
	return ""
}

// newPID is unique without a source of chance: by the dialog, the time, and the one that it replaces.
func (h *Handler) newPID(group mc.GroupID) string {
	sum := sha256.Sum256(fmt.Appendln(nil, h.Env.ID, group, h.State.Watch.Get(group), h.Now, h.State.CurrentPID.Get(group), h.clients(group)))
	return hex.EncodeToString(sum[:12])
}
