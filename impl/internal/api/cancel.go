package api

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
)

const maxBody = 16 << 10

func (h *Handler) cancelAlert(w http.ResponseWriter, r *http.Request, o Operator) {
	h.cancel(w, r, o, naming.alert)
}

func (h *Handler) cancelEmergency(w http.ResponseWriter, r *http.Request, o Operator) {
	h.cancel(w, r, o, naming.group)
}

func (h *Handler) cancel(w http.ResponseWriter, r *http.Request, o Operator, parse func(naming) (AlertID, error)) {
	if o.ActsAs == "" {
		fail(w, http.StatusForbidden, fmt.Sprintf("the operator %s has no acts-as, and so may only read", o.Name))
		return
	}
	// No form can send this type, whatever a browser says of its origin.
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		fail(w, http.StatusUnsupportedMediaType, "the body must be application/json")
		return
	}
	id, err := readNaming(http.MaxBytesReader(w, r.Body, maxBody), parse)
	if err != nil {
		fail(w, http.StatusBadRequest, err.Error())
		return
	}
	request, ok := ask(w, r, func(ctx context.Context) (Request, error) {
		answer, err := h.Backend.Cancel(ctx, Cancellation{AlertID: id, Operator: o.Name, Source: r.RemoteAddr, By: o.ActsAs})
		if err != nil && ctx.Err() != nil {
			err = errors.New("the server did not answer in time, and may or may not have cancelled it")
		}
		return answer, err
	})
	refusal := problem{Error: cmp.Or(request.Cause, fmt.Sprintf("the procedure does not let %s do this", o.ActsAs)), Request: &request}
	switch {
	case !ok:
	case !request.Refused:
		reply(w, http.StatusOK, request)
	case request.Status/100 == 5:
		unavailable(w, refusal)
	default:
		reply(w, http.StatusForbidden, refusal)
	}
}

// readNaming ignores other members, so that an alert can be sent back as it was listed.
func readNaming(body io.Reader, parse func(naming) (AlertID, error)) (AlertID, error) {
	var n naming
	data, err := io.ReadAll(body)
	if err == nil {
		err = json.Unmarshal(data, &n)
	}
	if err != nil {
		return AlertID{}, fmt.Errorf("the body cannot be read: %w", err)
	}
	return parse(n)
}
