# The parameters of the control stream (clause 14 of both texts), and the implicit request.

clause Implicit  video 6.4  ptt 6.4  at controlling   # whether an INVITE is an implicit request
procedure(invitation: message) gives flag
  ~initial) if not invitation.in-dialog:
    1) by "every call that there is"
    2) give states(invitation.sdp, mc-implicit-request)
  ~ambient)
    1) omit "ambient viewing and listening are out of scope"
    2) omit "ambient viewing and listening are out of scope"
  ~upgrade)
    1) if invitation.emergency-ind is not true and invitation.imminentperil-ind is not true: give false
      a) by "the step above"
      b) by "the step above"
      c) [ptt] by "the step above"
    2) give states(invitation.sdp, mc-implicit-request)
  ~refer) [ptt]
    1) by "the participating function, which makes an INVITE of a REFER"
    2) by "the participating function, which makes an INVITE of a REFER"
    3) by "the participating function, which makes an INVITE of a REFER"
  ~ambient-refer) [ptt]
    1) omit "ambient viewing and listening are out of scope"
    2) omit "ambient viewing and listening are out of scope"


clause Ceiling  24.581 14.3.3  24.380 14.3.3  at controlling   # the highest priority that a user may ask for
procedure(asker: user, described: sdp) gives count
  1) if receive-only(asker): give 0
  2)
    a) give lower(stated(described, mc-priority), rank(asker))
      i)   by "the step above"
      ii)  by "the step above"
    b) by Terms


clause Terms  at controlling   # what our descriptions say of the control stream
procedure(plain: sdp, invitation: message) gives sdp
  1) let text = plain; let most = Ceiling(invitation.calling-user-id, invitation.sdp)
  2) if states(invitation.sdp, mc-queueing) and max-queue > 0: text = stating(text, mc-queueing)
  3) if states(invitation.sdp, mc-priority) and not receive-only(invitation.calling-user-id): text = stating-as(text, mc-priority, most)
  4) if Implicit(invitation): text = stating-sources(stating(text, mc-implicit-request), invitation.leg)
  5) give text

procedure offer(plain: sdp) gives sdp
  1) if max-queue > 0: give stating(plain, mc-queueing)
  2) give plain

procedure invitation(invitee: user) gives sdp
  1) if rank(invitee) > 0: give stating-as(offer, mc-priority, rank(invitee))
  2) give offer


clause Negotiate  at controlling   # keep what a line's own description has agreed to
procedure(line: leg, whose: user, described: sdp)
  1) deaf(line) = described is present and not has-control(described)
  2) queues(line) = states(described, mc-queueing) and max-queue > 0; ceiling(line) = Ceiling(whose, described)

procedure offered(invitation: message)
  1) perform Negotiate(invitation.leg, invitation.calling-user-id, invitation.sdp); implied(invitation.leg) = Implicit(invitation)
