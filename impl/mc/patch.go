package mc

// PatchOp is the kind of a [Patch].
type PatchOp uint8

// The changes that the controlling function makes to a call's media, and then
// those that the participating function makes.
const (
	// JoinMedia puts Leg in Session, where it may not send and hears nobody.
	JoinMedia PatchOp = iota
	// LeaveMedia takes Leg out of its session.
	LeaveMedia
	// PermitMedia lets the packets of Leg through to those who hear it.
	PermitMedia
	// StopMedia ends that, and every Hear of Leg.
	StopMedia
	// HearAll makes Leg receive every other permitted leg of its session.
	HearAll
	// Hear makes Leg receive Other.
	Hear
	// StopHearing ends that or, without Other, all that Leg receives.
	StopHearing
	// MarkMedia gives the packets of Session a Priority.
	MarkMedia

	// Bridge passes packets both ways between Leg, which leads to a controlling function, and Other, a device's.
	Bridge
	// Unbridge ends the bridge of Leg.
	Unbridge
	// MarkBridge gives a Priority to the packets of that bridge, if its controlling function is another server's.
	MarkBridge
)

var patchOpNames = []string{
	"join-media", "leave-media", "permit-media", "stop-media", "hear-all", "hear", "stop-hearing", "mark-media", "bridge", "unbridge", "mark-bridge",
}

func (op PatchOp) String() string { return nameOf(patchOpNames, op) }

// Patch is one change to where media flows. Packets never reach a handler, which rules them by these.
type Patch struct {
	Op         PatchOp
	Priority   Priority
	Leg, Other Leg
	Session    Session

	// Service and Holder name the entity that made the change. A handler leaves them out.
	Service Service
	Holder  URI
}

// Switch asks for a change to where media flows.
func (r *Run) Switch(p Patch) { r.emit(Effect{Action: Switch, Patch: &p}, &Message{}) }
