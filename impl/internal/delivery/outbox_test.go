package delivery_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

// rig is an outbox whose last attempt is at hand.
type rig struct {
	*delivery.Outbox
	now  mc.Instant
	last mc.Transaction
	sent []mc.Location
}

func notices(role mc.Role, m mc.Message, users ...mc.UserID) (list []delivery.Notice) {
	for _, user := range users {
		own := m
		own.RequestURI, own.Target, own.Device = mc.URI(user), mc.URI(user), "phone"
		list = delivery.Append(list, mc.Effect{Message: &own, To: role}, "", user, 0)
	}
	return list
}

func alert(from mc.UserID, at mc.Location) mc.Message {
	return mc.Message{CallingGroupID: "engines", CallingUserID: from, AlertInd: mc.True, Location: at}
}

func (r *rig) start() {
	r.now = r.now.Add(time.Minute)
	r.Start(r.now, func(a delivery.Attempt) mc.Transaction {
		r.last++
		r.sent = append(r.sent, a.Message.Location)
		return r.last
	})
}

func (r *rig) answer(status mc.Status) delivery.Fate {
	_, fate := r.Answered(r.now, r.last, status)
	return fate
}

func TestAFanOutIsOneRecord(t *testing.T) {
	o := delivery.New(8, 0)
	list := notices(mc.RoleClient, alert("ana", "here"), "ben", "cho", "dev")
	if records := o.Records(list); len(records) != 1 {
		t.Fatalf("got %d records", len(records))
	}
	if m := delivery.Personalize(list[0].Message, list[0].To[1]); m.RequestURI != "cho" || m.Target != "cho" || m.Device != "phone" {
		t.Errorf("the second recipient gets %+v", m)
	}
}

func TestARecordIsPlainJSON(t *testing.T) {
	text := rapid.OneOf(rapid.StringMatching(`[ -~]{0,3}`), rapid.String(), rapid.Just("\xff"))
	rare := rapid.SampledFrom([]string{"", "", "", "x"})
	recipient := rapid.Custom(func(t *rapid.T) delivery.Recipient {
		return delivery.Recipient{Target: mc.URI(text.Draw(t, "target")), Address: delivery.Address{
			Role: mc.Role(len(rare.Draw(t, "role"))), User: mc.UserID(text.Draw(t, "user")), Device: mc.ClientID(text.Draw(t, "device")),
			Dialog: mc.Dialog(rare.Draw(t, "dialog")), Group: mc.URI(rare.Draw(t, "group")),
		}}
	})
	rapid.Check(t, func(t *rapid.T) {
		n := delivery.Notice{Message: new(alert("ana", "here")), Awaited: mc.Awaited(rare.Draw(t, "awaited"))}
		n.To = rapid.SliceOfN(recipient, 1, 20).Draw(t, "to")
		want, err := json.Marshal(n)
		if got := delivery.New(8, 0).Records([]delivery.Notice{n})[0].Value; err != nil || !slices.Equal(got, want) {
			t.Fatalf("got\n%s\nwant\n%s, %v", got, want, err)
		}
	})
}

func TestAQueueStaysBounded(t *testing.T) {
	r := &rig{Outbox: delivery.New(8, 0)}
	for i := range 1000 {
		r.Add(r.now, notices(mc.RoleClient, alert(mc.UserID(fmt.Sprint(i%3)), mc.Location(fmt.Sprint(i))), "ben"))
		r.Add(r.now, notices(mc.RoleClient, mc.Message{AlertInd: mc.True, AlertIndRcvd: mc.True, ClientID: mc.ClientID(fmt.Sprint(i))}, "ben"))
		if r.start(); r.Owed() > 8+3+32 {
			t.Fatalf("after %d rounds, %d are owed", i, r.Owed())
		}
	}
	for range r.Owed() {
		r.answer(200)
		r.start()
	}
	// Each user's last alert is among what arrives.
	for _, at := range []mc.Location{"997", "998", "999"} {
		if !slices.Contains(r.sent, at) {
			t.Errorf("alert %s is not in %q", at, r.sent)
		}
	}
}

func TestHowOftenANoticeIsTried(t *testing.T) {
	const forEver = 50
	for _, c := range []struct {
		to     mc.Role
		status mc.Status
		tries  int
	}{
		{mc.RoleClient, 200, 1}, {mc.RoleClient, 403, 1}, {mc.RoleClient, 603, 1}, {mc.RoleClient, 500, 5}, {mc.RoleClient, 486, 5},
		{mc.RoleClient, 408, forEver}, {mc.RoleClient, 480, forEver}, {mc.RoleClient, 503, forEver}, {mc.RoleParticipating, 500, forEver},
	} {
		r := &rig{Outbox: delivery.New(8, 0)}
		r.Add(r.now, notices(c.to, alert("ana", "here"), "ben"))
		for r.start(); r.answer(c.status) == delivery.Retried && len(r.sent) < forEver; r.start() {
			if pause := r.NextRetry() - r.now; pause < 250 || pause > 4000 {
				t.Fatalf("the pause is %d ms", pause)
			}
		}
		if len(r.sent) != c.tries {
			t.Errorf("%s answering %d is tried %d times, want %d", c.to, c.status, len(r.sent), c.tries)
		}
	}
}

func TestProgressThatFailsToCommitIsSavedLater(t *testing.T) {
	r := &rig{Outbox: delivery.New(8, 0)}
	r.Add(r.now, notices(mc.RoleClient, alert("ana", "here"), "ben"))
	r.start()
	r.answer(200)
	for _, committed := range []bool{false, true} {
		r.start()
		if due, records := r.NextSave(), r.Progress(); due == 0 || len(records) != 1 || records[0].Value != nil {
			t.Fatalf("due at %d: %q, want the notice deleted", due, records)
		}
		r.Saved(committed)
	}
	if r.start(); r.NextSave() != 0 {
		t.Error("there is still progress to save")
	}
}
