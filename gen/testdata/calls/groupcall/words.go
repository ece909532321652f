// Package groupcall supplies the trial's words, for a group of four.
package groupcall

import (
	"slices"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

// Env is the part of the group document that the scenarios vary.
type Env struct {
	Required mc.UserID
	Minimum  int
	Proceed  bool
}

var members = []mc.UserID{"ann", "bob", "cat", "dan"}

func (h *Handler) group() mc.GroupID                       { return "engines" }
func (h *Handler) ownPSI() mc.URI                          { return "controlling" }
func (h *Handler) participatingPSI() mc.URI                { return "participating" }
func (h *Handler) congested() bool                         { return false }
func (h *Handler) preconfiguredOnly() bool                 { return false }
func (h *Handler) member(user mc.UserID) bool              { return slices.Contains(members, user) }
func (h *Handler) userAllows(mc.UserID, mc.UserRight) bool { return true }
func (h *Handler) mayStart(mc.UserID) bool                 { return true }
func (h *Handler) mayJoin(mc.UserID) bool                  { return true }
func (h *Handler) required(user mc.UserID) bool            { return user == h.Env.Required }
func (h *Handler) minimumToStart() int                     { return h.Env.Minimum }
func (h *Handler) maxParticipants() int                    { return len(members) }
func (h *Handler) proceedWhenOverdue() bool                { return h.Env.Proceed }
func (h *Handler) setupLimit() time.Duration               { return 10 * time.Second }
func (h *Handler) emergencyLimit() time.Duration           { return time.Minute }
func (h *Handler) callLimit() time.Duration                { return time.Hour }
func (h *Handler) newSession() mc.URI                      { return "session" }
func (h *Handler) acceptable(string) bool                  { return true }
func (h *Handler) sdpOffer(sdp string) string              { return sdp }
func (h *Handler) sdpAnswer(sdp string) string             { return sdp }
func (h *Handler) affiliated(user mc.UserID) bool          { return h.member(user) }
func (h *Handler) affiliatedMembers() []mc.UserID          { return members }
func (h *Handler) outrankedBy(mc.UserID) mc.UserID         { return "" }
func (h *Handler) connect(mc.UserID)                       {}
func (h *Handler) disconnect(mc.UserID)                    {}
