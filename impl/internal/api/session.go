package api

import (
	"net/http"

	"github.com/mayday/mayday/impl/mc"
)

// standing tells a caller who it is, and what a console needs to know of the site.
type standing struct {
	Domain  string `json:"domain"`
	MapLink string `json:"map_link,omitzero"`
	// ReadOnly says that nobody can sign in.
	ReadOnly bool      `json:"read_only"`
	Operator string    `json:"operator,omitzero"`
	ActsAs   mc.UserID `json:"acts_as,omitzero"`
	Token    string    `json:"token,omitzero"`
}

func (h *Handler) standingOf(o Operator) standing {
	s := h.Settings()
	return standing{Domain: s.Domain, MapLink: s.MapLink, ReadOnly: len(s.Operators) == 0, Operator: o.Name, ActsAs: o.ActsAs}
}

func (h *Handler) serveSession(w http.ResponseWriter, _ *http.Request, o Operator) {
	reply(w, http.StatusOK, h.standingOf(o))
}

// beginSession sets no cookie. A browser then has nothing that it would send unasked for another site's page.
func (h *Handler) beginSession(w http.ResponseWriter, r *http.Request, o Operator) {
	if _, found := bearer(r); found { // A stolen token would outlive its signing out.
		h.turnAway(w, r, errAnonymous)
		return
	}
	standing := h.standingOf(o)
	standing.Token = h.door.begin(h.Settings(), o)
	h.Log.Info("an operator signed in", "operator", o.Name, "source", r.RemoteAddr)
	reply(w, http.StatusOK, standing)
}

func (h *Handler) endSession(w http.ResponseWriter, r *http.Request, _ Operator) {
	if token, found := bearer(r); found {
		h.door.end(token)
	}
	w.WriteHeader(http.StatusNoContent)
}
