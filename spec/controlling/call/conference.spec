# Subscriptions to the participants of a call (RFC 4575). A participant has one at
# most, which ends with its leg.

role controlling
  volatile var listener(user): message     # its SUBSCRIBE
  volatile var listener-at(user): contact
  volatile var rosters(user): count        # the CSeq of its last NOTIFY
  volatile var acting-as(user): alias      # the functional alias with which a participant came into the call
  volatile timer listening(user)
  volatile timer roster-due

  query listeners: count
  query listener-target: contact           # the request's, with the old URI if it has no Contact
  query listening-left(user): duration     # absent once the subscription has ended
  query roster: presence                   # as many participants as a NOTIFY has room for


clause Listen  video 9.2.3.4.1  ptt 10.1.3.4.1  at controlling   # receiving a subscription to the conference event package
procedure
  +dialog) if in.in-dialog and listener(sender).dialog is not in.dialog: reject 481
  +session) if session is absent or (in.session is present and in.session is not session): reject 404 warning 137
  ~upon)
    1) if not joined(sender): reject 403 warning 138
      a) by joined
        i) by joined
        ii) by joined
    2) by "the SIP decoder"
    3) by "the SIP decoder"
    4) if opening.broadcast-ind is true: perform Listen.broadcast
  1) if not group-allows(conference-state):
    a) reject 403 warning 138
    b) by "reject, which ends the handling"
  2) respond 200 with expires in.expires, dialog in.dialog, session session
  +new) if not in.in-dialog: perform Unlisten.drop(sender); listener(sender) = in
  3) listener-at(sender) = listener-target
  +leave) if in.expires is absent: perform Unlisten(sender); stop
  4) start listening(sender) for in.expires; perform RosterTo(sender, roster)
  5) perform Feeds

procedure broadcast
  1) let refusal = response 480
  2) refusal.warning = 105
  3) reject refusal


# When a large call begins, a NOTIFY for each member who joins would cost the cube of its size.
clause Announce  video 9.2.3.4.2  ptt 10.1.3.4.2  at controlling   # sending notifications to the conference event package
procedure
  ~triggers)
    1) by Listen
    2) by Vacate
    3) by Admit
  +soon) if listeners + observers + feed-count > 0 and not running roster-due: start roster-due for 1 s

on expiry roster-due
  1) let users = roster
  2) for member in listener: perform RosterTo(member, users)
  +constituents) perform Report.changes


clause RosterTo  video 6.3.3.4  ptt 6.3.3.4  at controlling   # generating a NOTIFY
procedure(member: user, users: presence)
  +number) rosters(member) = rosters(member) + 1; let out = request notify with target participating-psi(member), sequence rosters(member)
  +dialog) out.dialog = listener(member).dialog; out.route-set = listener(member).route-set; out.contact = listener-at(member)
  1) out.asserted-identity = own-psi
  2) out.subject = conference
  3) out.expires = listening-left(member)
  4) out.preferred-service = true
  5)
    a) out.calling-group-id = group
    b) out.request-uri = member
    c) by Report
  ~body)
    1) out.entity = group
    2) out.presence = users; out.user-count = headcount(absent)
      a) by roster
        i) by roster
        ii) by roster
      b) by "the body encoder"
        i) by "the body encoder"
        ii) by roster
        iii) by roster
      c) omit "roles are optional, and the site has none"
  +send) send out to participating

on 2xx to out
  +done) by "the SIP edge"

# One that a later request has overtaken is rightly refused.
on failure to out
  +member) let member = out.request-uri as user
  +gone) if out.dialog is listener(member).dialog and out.sequence is rosters(member): perform Unlisten.drop(member)


clause Unlisten  video 9.2.3.4.4  ptt 10.1.3.4.4  at controlling   # terminating a subscription
procedure(member: user)
  1) cancel listening(member); perform RosterTo(member, roster); perform Unlisten.drop(member)
  2) perform Feeds

procedure drop(member: user)
  +forget) listener(member) = absent; listener-at(member) = absent; rosters(member) = 0; cancel listening(member)

on expiry listening(member: user)
  ~expiry) perform Unlisten(member)
