package core

import (
	"slices"
	"time"

	"github.com/mayday/mayday/impl/controlling"
	"github.com/mayday/mayday/impl/internal/audit"
	"github.com/mayday/mayday/impl/internal/delivery"
	"github.com/mayday/mayday/impl/mc"
)

const (
	// outcomesWait is how long the outcome of a delivery may go unrecorded.
	outcomesWait = 200 * time.Millisecond
	// maxOutcomes bounds those that wait while the store fails.
	maxOutcomes = 1 << 18
	// maxDoubtful bounds the records of failed commits that are taken back in case they were written after all.
	// With those of maxOutcomes they must fit one transaction of a cluster, or no commit could succeed again.
	maxDoubtful = 1024
)

// trail is what the node has yet to add to the audit trail, but for the batch's changes.
type trail struct {
	audit.Writer
	outcomes   []audit.Outcome
	unrecorded int
	due        mc.Instant
	// The commit under way has the records written, which hold the first saving outcomes and count counted others.
	written         []mc.Record
	saving, counted int
	// doubtful counts the records that the next commit takes back.
	doubtful int
}

func (n *Node) keepsTrail() bool { return n.trail.Name != "" }

// noteChanges gives the batch an entry for each alert, emergency and imminent
// peril that an input has begun or ended. It reads them off the state, so no
// procedure can change one unrecorded.
func (n *Node) noteChanges(in *input, was, is *controlling.State) {
	note := func(stands bool, begun, ended audit.Event, e audit.Entry) {
		e.Time, e.Service, e.Event = n.now.Time(), new(in.service), begun
		if e.Called == "" {
			e.Group = mc.GroupID(in.id)
		}
		if !stands {
			e.Event, e.By = ended, in.in.OrEmpty().CallingUserID
		}
		if in.kind == expiry {
			e.Cause = "a timer ran out"
		} else if in.in != nil {
			e.Request = in.in.Summary()
		}
		if o := n.scratch.order; o != nil {
			e.Operator, e.Source = o.Operator, o.Source
		}
		n.batch.entries = append(n.batch.entries, e)
	}
	alert := func(user, called mc.UserID, raised *mc.Message) {
		note(raised != nil, audit.Alert, audit.AlertCancelled, audit.Entry{User: user, Called: called, Alias: raised.OrEmpty().FunctionalAliasURI})
	}
	is.Alert.Diff(was.Alert, func(user mc.UserID, raised *mc.Message) { alert(user, "", raised) })
	is.PrivateAlert.Diff(was.PrivateAlert, alert)
	is.PrivateEmergency.Diff(was.PrivateEmergency, func(user, called mc.UserID, stands bool) {
		note(stands, audit.Emergency, audit.EmergencyEnded, audit.Entry{User: user, Called: called})
	})

	priority := func(was, is urgency, begun, ended audit.Event) {
		var starter mc.UserID
		switch {
		case is.stands == was.stands:
		case is.stands:
			starter = is.by
			note(true, begun, ended, audit.Entry{User: starter})
		default:
			note(false, begun, ended, audit.Entry{User: was.by})
		}
		is.users.Diff(was.users, func(user mc.UserID, joins bool) {
			if joins && user != starter {
				note(true, begun, ended, audit.Entry{User: user})
			}
		})
	}
	priority(emergencyOf(was), emergencyOf(is), audit.Emergency, audit.EmergencyEnded)
	priority(perilOf(was), perilOf(is), audit.Peril, audit.PerilEnded)
}

// urgency is a group's emergency or its imminent peril.
type urgency struct {
	stands bool
	by     mc.UserID
	users  mc.Map[mc.UserID, bool]
}

func emergencyOf(s *controlling.State) urgency {
	return urgency{s.Emergency == mc.InProgressEmergencyInProgress, s.EmergencyStartedBy, s.InEmergency}
}

func perilOf(s *controlling.State) urgency {
	return urgency{s.Peril == mc.InProgressPerilInProgress, s.PerilChangedBy, s.InPeril}
}

var eventOfFate = [...]audit.Event{
	delivery.Delivered: audit.Delivered, delivery.Retried: audit.Deferred, delivery.Refused: audit.Declined,
	delivery.Replaced: audit.Replaced, delivery.Abandoned: audit.Abandoned,
}

// observe is told by the outbox what has become of a notice for one recipient.
func (n *Node) observe(o delivery.Outcome) {
	if !audit.Concerns(o.Message) {
		return
	}
	if m := o.Message; o.Last && o.Queued != 0 && m.AlertInd == mc.True && m.AlertIndRcvd == mc.Absent && n.options.Reached != nil {
		n.options.Reached(n.now.Time().Sub(o.Queued.Time()))
	}
	event := eventOfFate[o.Fate]
	if event == audit.Delivered && o.Role != mc.RoleClient {
		event = audit.Forwarded
	}
	n.noteOutcome(audit.Outcome{Message: o.Message, Event: event, Status: o.Status, Recipient: o.User, Device: o.Device})
}

// noteToldInCall notes a device's final answer to an INVITE that tells of an alert, an emergency or an imminent peril.
func (n *Node) noteToldInCall(w *input, status mc.Status) {
	toDevice := w.role == mc.RoleParticipating && w.in.OrEmpty().From == mc.RoleControlling
	if !toDevice || w.sent.Method != mc.MethodInvite || !audit.Concerns(w.sent) {
		return
	}
	event := audit.Declined
	if status.Success() {
		event = audit.Delivered
	}
	n.noteOutcome(audit.Outcome{Message: w.sent, Event: event, Status: status, Recipient: mc.UserID(w.id), Device: w.sent.Device})
}

func (n *Node) noteOutcome(o audit.Outcome) {
	switch t := &n.trail; {
	case !n.keepsTrail():
	case len(t.outcomes) == maxOutcomes:
		t.unrecorded++
	default:
		o.At = n.now
		t.outcomes, t.due = append(t.outcomes, o), mc.Earliest(t.due, n.now.Add(outcomesWait))
	}
}

// records returns the trail's share of a commit. Outcomes go with the outbox's
// progress at the latest, so that a crash loses only those of deliveries that it repeats.
func (t *trail) records(now mc.Instant, changes []audit.Entry, progress bool) []mc.Record {
	var outcomes []audit.Outcome
	if progress || t.due != 0 && t.due <= now {
		outcomes, t.saving, t.counted, t.due = t.outcomes, len(t.outcomes), t.unrecorded, 0
	}
	if t.counted > 0 {
		changes = append(slices.Clip(changes), audit.Entry{Time: now.Time(), Event: audit.Unrecorded, Cause: "the store could not be written", Count: t.counted})
	}
	t.written = append(t.Entries(now, changes), t.Outcomes(now, outcomes)...)
	return t.written
}

// saved ends a commit. If that failed, it returns the changes that take back what may have been written.
func (t *trail) saved(now mc.Instant, ok bool) (undo []mc.Record) {
	if ok {
		t.outcomes, t.unrecorded = slices.Delete(t.outcomes, 0, t.saving), t.unrecorded-t.counted
		t.doubtful = 0
	} else {
		// Each commit has new keys, so a disk that keeps failing would grow the list of doubtful ones without end.
		for _, r := range t.written[:min(len(t.written), maxDoubtful-t.doubtful)] {
			undo = append(undo, mc.Record{Key: r.Key})
		}
		t.doubtful += len(undo)
		if t.saving > 0 {
			t.due = mc.Earliest(t.due, now.Add(outcomesWait))
		}
	}
	t.written, t.saving, t.counted = nil, 0, 0
	return undo
}
