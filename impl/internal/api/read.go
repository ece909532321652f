package api

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/mayday/mayday/impl/mc"
)

func (h *Handler) serveReady(w http.ResponseWriter, _ *http.Request, _ Operator) {
	if err := h.Backend.Ready(); err != nil {
		w.Header().Set("Retry-After", "1")
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ready")
}

func serveDescription(w http.ResponseWriter, r *http.Request, _ Operator) {
	w.Header().Set("Content-Type", "application/yaml")
	http.ServeFileFS(w, r, description, "openapi.yaml")
}

func (h *Handler) serveAlerts(w http.ResponseWriter, r *http.Request, _ Operator) {
	if alerts, ok := ask(w, r, h.Backend.Alerts); ok {
		reply(w, http.StatusOK, append([]Alert{}, alerts...))
	}
}

func serveList[T Item](list func(context.Context, Query) (Page[T], error)) func(http.ResponseWriter, *http.Request, Operator) {
	return func(w http.ResponseWriter, r *http.Request, _ Operator) {
		q, err := parseQuery(r.URL.Query())
		if err != nil {
			fail(w, http.StatusBadRequest, err.Error())
		} else if page, ok := ask(w, r, func(ctx context.Context) (Page[T], error) { return list(ctx, q) }); ok {
			reply(w, http.StatusOK, page)
		}
	}
}

func (h *Handler) serveMembers(w http.ResponseWriter, r *http.Request, o Operator) {
	values := r.URL.Query()
	id, err := naming{values.Get("service"), values.Get("group"), values.Get("user"), values.Get("called")}.alert()
	if err != nil {
		fail(w, http.StatusBadRequest, err.Error())
		return
	}
	serveList(func(ctx context.Context, q Query) (Page[Member], error) { return h.Backend.Members(ctx, id, q) })(w, r, o)
}

// naming is how a request names an alert or a group.
type naming struct {
	Service string `json:"service"`
	Group   string `json:"group"`
	User    string `json:"user"`
	Called  string `json:"called"`
}

func (n naming) alert() (id AlertID, err error) {
	switch {
	case n.Called == "":
		id, err = n.group()
	case n.Group == "":
		err = errors.Join(n.service(&id), parseID("called", n.Called, &id.Called))
	default:
		err = errors.New("an alert has a group or a called user, and not both")
	}
	err = errors.Join(err, parseID("user", n.User, &id.User))
	return id, err
}

func (n naming) group() (id AlertID, err error) {
	err = errors.Join(n.service(&id), parseID("group", n.Group, &id.Group))
	return id, err
}

func (n naming) service(id *AlertID) error {
	if id.Service.UnmarshalText([]byte(n.Service)) != nil {
		return fmt.Errorf("service must be %s or %s", mc.PTT, mc.Video)
	}
	return nil
}

func parseID[ID ~string](name, text string, into *ID) error {
	uri, err := mc.ParseURI(text)
	if err != nil {
		return fmt.Errorf("%s must be a sip or tel URI", name)
	}
	*into = ID(uri)
	return nil
}
