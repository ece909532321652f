# The alerts, the emergency and the imminent peril of a temporary group. The text
# does not say how they cross from one constituent to another.
#
# A constituent acts on its members' requests at once, and then tells the temporary
# group what has changed. That repeats it to every constituent, the sender too, so
# all hear of changes in one order and end in one state. Both ways go through the
# outbox, so a server that is down delays only its own members.

role controlling
  var shared-with: group            # the temporary group that the next four speak of
  var shared(user): message         # each alert, as the temporary group knows it
  var shared-emergency: flag
  var shared-peril: flag
  var inherited: priority           # what the members know of under this group's own name
  var pooling: flag                 # this is a temporary group, and holds what its constituents have told it

  fact constituent(group): flag


clause Share  at controlling   # a constituent tells the temporary group what has changed
procedure(by: user)
  1) if regrouped-into is absent: stop
  2) perform Share.begin
  3) if shared-emergency is not (emergency is in-progress): perform Tell.emergency(shared-with)
  4) if shared-peril is not (peril is in-progress): perform Tell.peril(shared-with)
  5) for user in alert: if shared(user) is absent or shared(user).received is not alert(user).received or shared(user).location is not alert(user).location:
    a) let out = Between(shared-with); perform AddAlertDetails(out, alert(user)); out.calling-user-id = user
    b) shared(user) = alert(user); deliver out to controlling
  6) for user in shared: if alert(user) is absent:
    a) let out = Between(shared-with); out.alert-ind = false; out.calling-user-id = by; out.originated-by = user
    b) perform Share.withdrawn(user, by); deliver out to controlling
  7) perform Share.known
  # A client keeps a state for each name, and must not be left with an emergency under the old one.
  8) if inherited is not unstated and inherited is not Level:
    a) for member in affiliated-members:
      i)   let note = OwnNotice(member); note.calling-user-id = by
      ii)  if inherited is emergency: note.emergency-ind = false
      iii) otherwise: note.imminentperil-ind = false
      iv)  deliver note to participating
    b) inherited = unstated

procedure begin
  1) if shared-with is absent and regrouped-into is present: shared-with = regrouped-into; if Level is not normal: inherited = Level

procedure known
  1) shared-emergency = emergency is in-progress; shared-peril = peril is in-progress

# Nor with an alert that named this group.
procedure withdrawn(raiser: user, by: user)
  1) if shared(raiser).request-uri is group: for member in affiliated-members:
    a) let note = OwnNotice(member); note.alert-ind = false; note.calling-user-id = by; note.originated-by = raiser; deliver note to participating
  2) shared(raiser) = absent

procedure expired
  1) for each in constituents: perform Tell.emergency(each)
  2) perform Share(absent)


clause OwnNotice  at controlling   # a notification in a constituent's own name
procedure(member: user) gives message
  1) let note = Notification(member); note.calling-group-id = group; note.associated-group-id = absent; give note


clause Between  at controlling   # a MESSAGE between a temporary group and a constituent
procedure(other: group) gives message
  1) let out = request message with accept-feature-tag true, accept-icsi true, asserted-service true, asserted-identity own-psi
  2) out.target = controlling-psi(other); out.request-uri = other; out.calling-group-id = group; give out


clause Tell  at controlling   # one of the two tells the other how things stand
procedure emergency(other: group)
  1) let out = Between(other); out.emergency-ind = false; out.calling-user-id = emergency-ended-by
  2) if emergency is in-progress: out.emergency-ind = true; out.calling-user-id = emergency-started-by
  3) deliver out to controlling

procedure peril(other: group)
  1) let out = Between(other); out.imminentperil-ind = false; out.calling-user-id = peril-changed-by
  2) if peril is in-progress: out.imminentperil-ind = true
  3) deliver out to controlling

# The associated group is the constituent that knows of the alert already.
procedure alert(other: group, raiser: user, origin: group)
  1) let out = Between(other); perform AddAlertDetails(out, alert(raiser)); out.calling-user-id = raiser; out.associated-group-id = origin
  2) deliver out to controlling


# The sender's own function has checked its user's rights.
clause Take  at controlling   # take over what the other of the two says; an INVITE that begins a leg ends nothing
procedure
  1) let ending = in.method is message or in.in-dialog
  2) if in.emergency-ind is true and emergency is no-emergency: perform Emergency.begin; perform CallTimers.emergency; perform Peril.end
  3) if ending and in.emergency-ind is false and emergency is in-progress: perform Emergency.end(sender)
  4) if in.imminentperil-ind is true and emergency is no-emergency: perform Peril.begin
  5) if ending and in.imminentperil-ind is false and peril is in-progress: perform Peril.end; peril-changed-by = sender

procedure alert(name: group)
  1) let raised = request message with location in.location, received in.received; copy info from in to raised
  2) raised.request-uri = name; alert(sender) = raised


clause Pool  at controlling   # the temporary group is told of a change, and repeats it
procedure
  1) if in.method is not message or not constituent(in.calling-group-id): reject 403 warning 120
  2) respond 200; perform Take; perform Pool.repeat(in.calling-group-id)

procedure repeat(origin: group)
  1) if in.alert-ind is true: perform Take.alert(group)
  2) let withdrawn = in.alert-ind is false and in.originated-by is present; if withdrawn: alert(in.originated-by) = absent
  3) for each in constituents:
    a) if in.alert-ind is true: perform Tell.alert(each, sender, origin)
    b) if withdrawn: let out = Between(each); out.alert-ind = false; out.calling-user-id = sender; out.originated-by = in.originated-by; deliver out to controlling
    c) if in.emergency-ind is present: perform Tell.emergency(each)
    d) if in.imminentperil-ind is present: perform Tell.peril(each)
  4) if in.method is message or Urgent: pooling = true

procedure catch-up(other: group)
  1) for raiser in alert: perform Tell.alert(other, raiser, other)
  2) if emergency is in-progress: perform Tell.emergency(other)
  3) if peril is in-progress: perform Tell.peril(other)


clause Adopt  at controlling   # a constituent is told of a change, and tells its members
procedure
  1) if in.method is not message or Unrelated: reject 403 warning 128
  2) respond 200; perform Adopt.alert; perform Adopt.level

procedure alert
  1) if in.alert-ind is true and (alert(sender) is absent or in.associated-group-id is not group):
    a) perform Take.alert(regrouped-into); shared(sender) = alert(sender)
    b) for member in affiliated-members except sender: perform Retell.alert(member, sender)
  2) if in.alert-ind is false and alert(in.originated-by) is present:
    a) alert(in.originated-by) = absent; perform Share.withdrawn(in.originated-by, sender)
    b) for member in affiliated-members:
      i) let note = Notification(member); note.alert-ind = false; note.calling-user-id = sender; note.originated-by = in.originated-by; deliver note to participating

procedure level
  1) let was = Level; perform Take; perform Share.known
  2) if Level is was: stop
  3) if session is present: perform Spread(Tidings(was), absent)
  4) otherwise: perform Spread.notices(Tidings(was))


clause Unrelated  at controlling   # whether a request is not from the temporary group that this one is part of
procedure gives flag
  1) give regrouped-into is absent or in.calling-group-id is not regrouped-into


clause Tidings  at controlling   # what the members are told of a priority that another constituent's member has brought about
procedure(was: priority) gives message
  1) let news = request invite with priority Level, calling-user-id sender, functional-alias-URI in.functional-alias-URI
  2) if Level is emergency: news.emergency-ind = true; news.alert-ind = false
  3) otherwise if Level is imminent-peril: news.imminentperil-ind = true
  4) otherwise if was is not normal: news.emergency-ind = false
  5) if was is imminent-peril and Level is not imminent-peril: news.imminentperil-ind = false
  6) give news


clause Part  at controlling   # a group is a constituent no longer: it keeps what its own members raised, and says so in its own name
procedure
  1) perform Unlink.leave; perform Split
  2) for user in alert:
    a) if not member(user): alert(user) = absent
    b) otherwise if alert(user).request-uri is not group:
      i)  let raised = request message with location alert(user).location, received alert(user).received; copy info from alert(user) to raised
      ii) raised.request-uri = group; alert(user) = raised; for member in affiliated-members: perform Retell.alert(member, user)
  3) let about = request message; let own = member(emergency-started-by); for each in in-emergency: own = in-emergency(each)
  4) if emergency is in-progress: about.emergency-ind = true; if not own: perform Emergency.end(absent)
  5) if peril is in-progress: about.imminentperil-ind = true; if not member(peril-changed-by): perform Peril.end
  6) for member in affiliated-members: perform Retell(member, about); perform Reconcile(member)
  7) for user in shared: shared(user) = absent
  8) shared-with = absent; shared-emergency = false; shared-peril = false; inherited = unstated
