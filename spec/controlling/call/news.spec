# How news of an alert, an emergency or an imminent peril reaches every member.
#
# A request in a call is sent once, in no order with the outbox, and is lost in a
# crash. So what it spoke of is remembered until it has been answered. If it fails,
# or is out of date by then, the truth follows by MESSAGE.

clause Spread  at controlling   # by re-INVITE where a leg allows, by INVITE when a chat group's priority rises, and else by MESSAGE
procedure(news: message, source: user)
  1) for member in affiliated-members except source:
    a) let summoned = chat and news.priority is not normal and leg(member) is absent and Room
    b) if clients-of(member) > 1 or not (summoned or Idle(member)): perform Inform(member, news)
    c) if Idle(member): perform Reinvite(member, news)
    d) if summoned: perform Seat(member); perform Invite(member, news)
  2) perform Spread.siblings(news, source)

procedure rise(news: message)
  1) [fix bystanders-untold]  perform Spread(news, sender)
  2) [text bystanders-untold] for member in joined except sender: if Idle(member): perform Reinvite(member, news)

procedure joined(news: message)
  1) for member in joined: if Idle(member): perform Reinvite(member, news)

procedure notices(news: message)
  1) for member in affiliated-members except sender: perform Inform(member, news)
  2) perform Spread.siblings(news, sender)

procedure uninvited(news: message)
  1) for member in affiliated-members except sender: if leg(member) is absent or clients-of(member) > 1: perform Inform(member, news)
  2) perform Spread.siblings(news, sender)

procedure siblings(news: message, source: user)
  1) if clients-of(source) > 1: perform Retell(source, Subject(news))


clause Inform  at controlling   # say by MESSAGE what a re-INVITE would
procedure(member: user, news: message)
  1) let note = Notification(member); copy info from news to note; note.location = news.location
  2) note.request-uri = member; note.calling-group-id = group
  # A re-INVITE has these two for form's sake. In a MESSAGE they would be cancellations.
  3) if news.emergency-ind is true and news.alert-ind is false: note.alert-ind = absent
  4) if news.emergency-ind is false and news.imminentperil-ind is false: note.emergency-ind = absent
  # Imminent peril cannot stand beside another indicator (6.3.3.1.16), so its end is told apart.
  5) if news.emergency-ind is true: note.imminentperil-ind = absent
  6) deliver note to participating
  7) if news.emergency-ind is true and news.imminentperil-ind is present: perform Retell(member, request message with imminentperil-ind false)


clause Idle  at controlling   # whether a participant can be sent a re-INVITE now
procedure(member: user) gives flag
  1) give joined(member) and not reinviting(member) and correcting(member) is absent


clause Apart  at controlling   # whether a member has a device that a re-INVITE would not reach now
procedure(member: user) gives flag
  1) give clients-of(member) > 1 or not Idle(member)


clause Reinvite  video 6.3.3.1.8  ptt 6.3.3.1.9  at controlling   # generating a re-INVITE
procedure(member: user, news: message)
  1) let out = InLeg(invite, member); copy info from news to out; out.request-uri = member; out.calling-group-id = group
  2) by "the dialog layer, which offers the leg's media as they are"
  +rest) out.location = news.location; out.priority = news.priority; out.session = session; out.focus = true
  +send) reinviting(member) = true; cancel retry(member); perform Expect(member, out); send out to participating

on 2xx to out
  +member) let member = out.request-uri as user; perform Confirmed(member, out)
  +level) if leg(member) is out.leg: reinviting(member) = false; level(member) = out.priority; perform Reconcile(member)

on failure to out
  +member) let member = out.request-uri as user; perform Retell.leg(member, out.leg)
  +late) if leg(member) is not out.leg: stop
  +idle) reinviting(member) = false
  # After any other refusal the leg keeps its priority until the group's changes again.
  +again) if reply.status is 491 or reply.status is 500 or out.priority is not Level: start retry(member) for 1 s

on expiry retry(member: user)
  +again) perform Reconcile(member)


clause Reconcile  at controlling   # bring a leg to the group's priority
procedure(member: user)
  1) if not Idle(member) or level(member) is Level: stop
  2) let news = request invite with priority Level, emergency-ind false, imminentperil-ind false, calling-user-id emergency-ended-by
  3) if Level is emergency: news.emergency-ind = true; news.alert-ind = false; news.calling-user-id = emergency-started-by
  4) if Level is imminent-peril: news.imminentperil-ind = true; news.calling-user-id = peril-changed-by
  5) [fix priority-uncorrected] perform Reinvite(member, news)


clause Subject  at controlling   # what a request speaks of: its indicators, and in originated-by the user whose alert it means
procedure(said: message) gives message
  1) let about = request message with emergency-ind said.emergency-ind, imminentperil-ind said.imminentperil-ind
  2) if said.alert-ind is true or (said.alert-ind is false and said.emergency-ind is not true):
    a) about.originated-by = said.originated-by; if said.originated-by is absent: about.originated-by = said.calling-user-id
  3) give about


clause Expect  at controlling   # remember what a request on a member's leg speaks of
procedure(member: user, said: message)
  1) if said.emergency-ind is present or said.imminentperil-ind is present: unconfirmed(member, leg(member)) = Subject(said)


clause Confirmed  at controlling   # a member has accepted a request
procedure(member: user, said: message)
  1) let raiser = unconfirmed(member, said.leg).originated-by
  2) let stale = raiser is present and ((said.alert-ind is true and alert(raiser) is absent) or (said.alert-ind is false and alert(raiser) is present))
  # A leg that lives is brought to the group's priority by re-INVITE.
  3) if stale or leg(member) is not said.leg: perform Retell.leg(member, said.leg)
  4) unconfirmed(member, said.leg) = absent


clause Retell  at controlling   # tell a member by MESSAGE how things stand with what another request spoke of
procedure(member: user, about: message)
  1) if about.originated-by is present: perform Retell.alert(member, about.originated-by)
  2) if about.emergency-ind is present:
    a) let note = Notification(member); note.emergency-ind = false; note.calling-user-id = emergency-ended-by
    b) if emergency is in-progress: note.emergency-ind = true; note.calling-user-id = emergency-started-by
    c) deliver note to participating
  3) if about.imminentperil-ind is present:
    a) let note = Notification(member); note.imminentperil-ind = false; note.calling-user-id = peril-changed-by
    b) if peril is in-progress: note.imminentperil-ind = true
    c) deliver note to participating

procedure alert(member: user, raiser: user)
  1) if alert(raiser) is absent:
    a) let note = Notification(member); note.alert-ind = false; note.calling-user-id = raiser; note.originated-by = raiser; deliver note to participating
  2) otherwise if raiser is not member:
    a) let note = Notification(member); perform AddAlertDetails(note, alert(raiser)); note.calling-user-id = raiser; deliver note to participating
  3) otherwise:
    a) let receipt = Receipt(member); receipt.alert-ind = true; receipt.alert-ind-rcvd = true
    b) receipt.client-id = alert(raiser).client-id; deliver receipt to participating

procedure leg(member: user, carrier: leg)
  1) [fix news-lost] if clients-of(member) > 0: perform Retell(member, unconfirmed(member, carrier))
  2) unconfirmed(member, carrier) = absent
