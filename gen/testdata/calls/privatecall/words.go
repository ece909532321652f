// Package privatecall supplies the trial's words, for users who may do anything.
package privatecall

import (
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// Env is empty, as no scenario varies the site.
type Env struct{}

func (h *Handler) ownPSI() mc.URI                          { return "controlling" }
func (h *Handler) participatingPSI() mc.URI                { return "participating" }
func (h *Handler) userAllows(mc.UserID, mc.UserRight) bool { return true }
func (h *Handler) organization(mc.UserID) string           { return "County Fire" }
func (h *Handler) callLimit(mc.UserID) time.Duration       { return time.Minute }
func (h *Handler) newSession() mc.URI                      { return "session" }
func (h *Handler) acceptable(string) bool                  { return true }
func (h *Handler) sdpOffer(sdp string) string              { return sdp }
func (h *Handler) sdpAnswer(sdp string) string             { return sdp }
func (h *Handler) connect(mc.UserID)                       {}
