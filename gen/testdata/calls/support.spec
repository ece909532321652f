# What the group call's clauses refer to, cut down to what the trial needs.

clause Validate  video 6.3.3.1.16  at groupcall   # validate priority request parameters
procedure
  ~emergency) if in.emergency-ind is true and in.alert-ind is absent: reject 403 warning 150
  ~peril) if in.imminentperil-ind is present and (in.emergency-ind is present or in.alert-ind is present): reject 403 warning 150


clause MayAlert  at groupcall   # whether an INVITE carries an authorised alert
procedure(invitation: message) gives flag
  1) give invitation.alert-ind is true and user-allows(invitation.calling-user-id, activate-emergency-alert)


clause Legs  at groupcall   # how many members are in a state
procedure(state: trial-leg) gives count
  1) let n = 0
  2) for each in leg: if leg(each) is state: n = n + 1
  3) give n


clause RequiredAbsent  at groupcall   # whether a required member was invited and has not joined
procedure gives flag
  1) for each in leg: if required(each) and leg(each) is not joined: give true
  2) give false


clause Crowded  at groupcall   # whether the group has more members than a call may
procedure gives flag
  1) let n = 0
  2) for each in affiliated-members: n = n + 1
  3) give n > max-participants


clause Ok  at groupcall   # the 200 to an INVITE
procedure gives message
  1) give response 200 with trial-session session, asserted-identity own-psi


clause Notice  at groupcall   # a MESSAGE to a member
procedure(to: user) gives message
  1) give request message with target participating-psi, request-uri to, calling-group-id group


clause InDialog  at groupcall   # a request on a member's leg
procedure(kind: method, to: user) gives message
  1) let out = request invite with trial-session session, request-uri to
  2) out.method = kind; give out


clause Reinvite  at groupcall   # change the priority of a leg
procedure(participant: user, level: trial-priority)
  1) let out = InDialog(invite, participant); out.trial-priority = level
  2) if level is urgent: out.emergency-ind = true
  3) if level is peril: out.imminentperil-ind = true
  4) if level is normal: out.emergency-ind = false
  5) send out to participating

on 2xx to out
  1) connect(out.request-uri as user)

on failure to out
  1) by "the leg, which keeps its old priority"


clause Remove  at groupcall   # end one leg
procedure(participant: user)
  1) if leg(participant) is joined: let end = InDialog(bye, participant); send end to participating; disconnect(participant)
  2) if leg(participant) is invited: let end = InDialog(cancel, participant); send end to participating
  3) if leg(participant) is not refused: leg(participant) = outside


clause Release  at groupcall   # end the call
procedure
  1) for each in leg: perform Remove(each); leg(each) = outside
  2) session = absent; cancel tng1; cancel tng3
