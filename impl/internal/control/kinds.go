package control

import "github.com/mayday/mayday/impl/mc"

// A kind is one row of a service's tables of messages, with the fields of that message's own clause.
type kind struct {
	control   mc.Control
	name      string
	subtype   uint8
	mayAskAck bool
	fields    []field
}

// Whether the tables have an x for the first bit of a subtype.
const x, o = true, false

// kinds is filled by init, as the fields of an acknowledgement refer to it.
var kinds [len(mc.Services)][]kind

func init() {
	kinds[mc.PTT] = []kind{
		// TS 24.380 table 8.2.2.1-1.
		{mc.ControlFloorRequest, "MCPT", 0, o, []field{askedPriority, userID, trackInfo, indicator, floorAlias}},
		{mc.ControlGranted, "MCPT", 1, x, []field{duration, audioSSRC, givenPriority, trackInfo, indicator}},
		{mc.ControlTaken, "MCPT", 2, x, []field{grantedParty, permission, sequence, trackInfo, indicator, audioSSRC, floorAlias}},
		{mc.ControlDenied, "MCPT", 3, x, []field{rejectCause(floorDenials), trackInfo, indicator}},
		{mc.ControlRelease, "MCPT", 4, x, []field{trackInfo, indicator}},
		{mc.ControlIdle, "MCPT", 5, x, []field{sequence, trackInfo, indicator}},
		{mc.ControlRevoke, "MCPT", 6, o, []field{rejectCause(floorRevocations), trackInfo, indicator}},
		{mc.ControlQueueRequest, "MCPT", 8, o, []field{trackInfo}},
		{mc.ControlQueueInfo, "MCPT", 9, x, []field{queueInfo, trackInfo, indicator}},
		{mc.ControlAck, "MCPT", 10, o, []field{source, messageType, trackInfo}},
	}
	// The procedures put Track Info in more messages than their clauses list it in, and a sequence number in a notification.
	video := func(fields ...field) []field { return append(fields, trackInfo) }
	about := func(fields ...field) []field {
		return video(append([]field{grantedParty, audioSSRC, misprintedSSRC, videoSSRC}, fields...)...)
	}
	kinds[mc.Video] = []kind{
		// TS 24.581 table 9.2.2.1-1.
		{mc.ControlFloorRequest, "MCV0", 0, x, video(askedPriority, userID, indicator, videoAlias)},
		{mc.ControlRelease, "MCV0", 2, x, video(indicator)},
		{mc.ControlQueueRequest, "MCV0", 3, x, video()},
		{mc.ControlReceiveRequest, "MCV0", 4, x, about(indicator, receptionPriority, videoAlias)},
		// Table 9.2.2.1-2.
		{mc.ControlGranted, "MCV1", 0, x, video(duration, audioSSRC, misprintedSSRC, videoSSRC, givenPriority, indicator)},
		{mc.ControlDenied, "MCV1", 1, x, video(rejectCause(videoDenials), indicator)},
		{mc.ControlTaken, "MCV1", 2, x, about(permission, sequence, indicator)},
		{mc.ControlArbitrationReleased, "MCV1", 3, x, about(sequence, indicator)},
		{mc.ControlRevoke, "MCV1", 4, x, video(rejectCause(videoRevocations), indicator)},
		{mc.ControlQueueInfo, "MCV1", 5, x, video(queueInfo, indicator)},
		{mc.ControlMediaNotification, "MCV1", 6, x, about(permission, sequence, indicator, videoAlias, receptionMode)},
		{mc.ControlReceiveResponse, "MCV1", 7, x, about(optional(rejectCause(receptionDenials)), result, indicator)},
		{mc.ControlReceptionNotification, "MCV1", 8, x, video(userID, audioSSRC, misprintedSSRC, videoSSRC, videoAlias)},
		{mc.ControlCancelNotify, "MCV1", 10, x, video()},
		{mc.ControlOverrideNotification, "MCV1", 13, x, video(audioSSRC, overriddenID)},
		{mc.ControlEndNotify, "MCV1", 14, x, about()},
		{mc.ControlIdle, "MCV1", 15, x, video(sequence, indicator)},
		// Table 9.2.2.1-3.
		{mc.ControlEndRequest, "MCV2", 0, x, about(optional(rejectCause(videoRevocations)))},
		{mc.ControlEndResponse, "MCV2", 1, x, about()},
		{mc.ControlReceptionEndRequest, "MCV2", 2, x, about(indicator)},
		{mc.ControlReceptionEndResponse, "MCV2", 3, x, about()},
		{mc.ControlAck, "MCV2", 4, o, video(source, messageName, messageType)},
	}
	// TS 24.380 table 8.3.2-1. TS 24.581 has none of its own.
	for service := range kinds {
		kinds[service] = append(kinds[service], []kind{
			{mc.ControlConnect, "MCPC", 0, x, []field{sessionIdentity, groupIdentity, warningText, answerState, invitingUser, keyMessage}},
			{mc.ControlDisconnect, "MCPC", 1, x, []field{sessionIdentity, reasonCause}},
			{mc.ControlAcknowledge, "MCPC", 2, o, []field{reasonCode}},
		}...)
	}
}

func kindOf(service mc.Service, control mc.Control) *kind {
	for i := range kinds[service] {
		if k := &kinds[service][i]; k.control == control {
			return k
		}
	}
	return nil
}

func kindNamed(service mc.Service, name string, subtype uint8) *kind {
	for i := range kinds[service] {
		if k := &kinds[service][i]; k.name == name && (subtype == k.subtype || k.mayAskAck && subtype == k.subtype|ackBit) {
			return k
		}
	}
	return nil
}

// reasons gives the number of each reason that a field can have.
type reasons map[mc.Reason]uint16

// otherReason is the Reject Cause for which there is no better.
const otherReason = 255

var (
	floorDenials = reasons{ // TS 24.380 8.2.6.2
		mc.ReasonLimitReached: 1, mc.ReasonInternalError: 2, mc.ReasonOnlyOneParticipant: 3, mc.ReasonRetryAfter: 4,
		mc.ReasonReceiveOnly: 5, mc.ReasonNoResources: 6, mc.ReasonQueueFull: 7,
	}
	floorRevocations = reasons{ // 8.2.10.2
		mc.ReasonOnlyOneParticipant: 1, mc.ReasonTooLong: 2, mc.ReasonNoPermission: 3, mc.ReasonPreEmpted: 4, mc.ReasonNoResources: 6,
	}
	answers = reasons{ // 8.3.3.8
		mc.ReasonAccepted: 0, mc.ReasonBusy: 1, mc.ReasonNotAccepted: 2, mc.ReasonMikeyFailed: 3, mc.ReasonIntegrityFailed: 4, mc.ReasonDecryptionFailed: 5,
	}
	disconnections = reasons{ // 8.3.3.11
		mc.ReasonBusy: 0, mc.ReasonMikeyFailed: 1, mc.ReasonIntegrityFailed: 2, mc.ReasonDecryptionFailed: 3, mc.ReasonInactive: 4,
		mc.ReasonOnlyOneParticipant: 5, mc.ReasonTooFewMembers: 6, mc.ReasonCallTimerExpired: 7, mc.ReasonPrivateCallTooLong: 8,
		mc.ReasonBearerFailed: 9, mc.ReasonBearerFailedAlone: 10,
	}
	videoDenials = reasons{ // TS 24.581 9.2.6.2
		mc.ReasonLimitReached: 1, mc.ReasonInternalError: 2, mc.ReasonOnlyOneParticipant: 3, mc.ReasonRetryAfter: 4,
		mc.ReasonReceiveOnly: 5, mc.ReasonNoResources: 6,
	}
	videoRevocations = reasons{ // 9.2.10.2
		mc.ReasonOnlyOneParticipant: 1, mc.ReasonTooLong: 2, mc.ReasonNoPermission: 3, mc.ReasonPreEmpted: 4, mc.ReasonTerminate: 5,
		mc.ReasonNoResources: 6, mc.ReasonQueueTransmission: 7, mc.ReasonNoReceiver: 8,
	}
	receptionDenials = reasons{ // 9.2.15.2
		mc.ReasonInternalError: 2, mc.ReasonRetryAfter: 4, mc.ReasonSendOnly: 5, mc.ReasonNoResources: 6, mc.ReasonTooManyStreams: 7,
	}
)

func (r reasons) numbered(n uint16) mc.Reason {
	for reason, number := range r {
		if number == n {
			return reason
		}
	}
	return mc.ReasonOther
}
