//go:build unix

package server_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/internal/api/apitest"
	"github.com/mayday/mayday/impl/mc"
)

const operatorPassword = passwordPrefix + "console"

// operators lets anybody read, and gives each user an operator of its name.
func (r *rig) operators(users ...*phone) {
	r.writeFile("password", []byte(operatorPassword))
	var list []string
	for _, p := range users {
		list = append(list, fmt.Sprintf("{name: %s, password-file: password, acts-as: %q}", p.name, p.ID))
	}
	r.moreHTTP = fmt.Sprintf("anonymous-read: true, operators: [%s]", strings.Join(list, ", "))
}

// operator uses the API, and holds each response to the description that the server gives.
type operator struct {
	*rig
	name        string
	description *apitest.Description
}

func (r *rig) operator(name string) operator {
	description, err := apitest.Parse(r.get("/api/v1/openapi.yaml"))
	must(r.t, err)
	return operator{r, name, description}
}

func call[T any](o operator, status int, path string, about *api.AlertID) (answer T) {
	o.t.Helper()
	method, body := http.MethodGet, []byte(nil)
	if about != nil {
		method = http.MethodPost
		body, _ = json.Marshal(about)
	}
	req, err := http.NewRequestWithContext(o.t.Context(), method, "http://"+o.http+"/api/v1/"+path, bytes.NewReader(body))
	must(o.t, err)
	req.Header.Set("Content-Type", "application/json")
	if req.Close = true; o.name != "" {
		req.SetBasicAuth(o.name, operatorPassword)
	}
	res, err := http.DefaultClient.Do(req)
	must(o.t, err)
	defer res.Body.Close()
	body, err = io.ReadAll(res.Body)
	must(o.t, err)
	equal(o.t, fmt.Sprintf("the status of %s, with %s", path, body), res.StatusCode, status)
	must(o.t, o.description.Check(res, string(body)))
	must(o.t, json.Unmarshal(body, &answer))
	return answer
}

// listAll reads a list in pages of two.
func listAll[T api.Item](o operator, path string) (items []T) {
	o.t.Helper()
	for after := ""; ; {
		page := call[api.Page[T]](o, 200, path+"&limit=2&after="+url.QueryEscape(after), nil)
		if items, after = append(items, page.Items...), page.Next; after == "" {
			return items
		}
	}
}

type problem struct {
	Error   string
	Request api.Request
}

func alertID(service, group string, sender *phone) *api.AlertID {
	a := &api.AlertID{Group: mc.GroupID(id(group))}
	if service == ptt {
		a.Service = mc.PTT
	}
	if sender != nil {
		a.User = mc.UserID(sender.ID)
	}
	return a
}

func short[T ~string](text T) string { return idPattern.ReplaceAllString(string(text), "") }

// wantReach waits until the members of an alert stand as given, and requires that its counts agree.
func (o operator) wantReach(a *api.AlertID, want ...string) api.Reach {
	o.t.Helper()
	query := url.Values{"service": {a.Service.String()}, "group": {string(a.Group)}, "user": {string(a.User)}, "called": {string(a.Called)}}
	var got []string
	var counted api.Reach
	defer func() {
		if o.t.Failed() {
			o.t.Logf("the members stand as %q", got)
		}
	}()
	eventually(o.t, fmt.Sprintf("%q", want), func() bool {
		got, counted = nil, api.Reach{}
		for _, m := range listAll[api.Member](o, "alerts/members?"+query.Encode()) {
			got = append(got, strings.TrimSuffix(fmt.Sprint(short(m.User), " ", m.Receipt, " ", m.Status), " 0"))
			switch counted.Members++; m.Receipt {
			case api.Received, api.ReceivedInCall:
				counted.Received++
			case api.PassedOn:
				counted.PassedOn++
			default:
				counted.Missing = append(counted.Missing, m)
			}
		}
		return fmt.Sprint(got) == fmt.Sprint(want)
	})
	for _, listed := range call[[]api.Alert](o, 200, "alerts", nil) {
		if counted.Elsewhere = listed.Reach.Elsewhere; listed.AlertID == *a {
			equal(o.t, "the counts", listed.Reach, counted)
			break
		}
	}
	return counted
}
