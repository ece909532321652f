# How news of an alert, an emergency or an imminent peril reaches every member.
#
# A request in a call is sent once, in no order with the outbox, and is lost in a
# crash; so is the 200 to a member's own. What either spoke of is therefore remembered
# until it is known to have arrived, or no longer can. If it may have been lost,
# is out of date by then, or may overtake an earlier notice, the truth follows by MESSAGE.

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
  2) note.request-uri = member; perform Name(note)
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
  1) let out = InLeg(invite, member); copy info from news to out; out.request-uri = member; perform Name(out)
  2) by "the dialog layer, which offers the leg's media as they are"
  +rest) out.location = news.location; out.priority = news.priority; out.session = session; out.focus = true
  +send) reinviting(member) = true; cancel retry(member); perform Expect(member, out, false); send out to participating

on 2xx to out
  +member) let member = out.request-uri as user; perform Confirmed(member, out.leg)
  +level) if leg(member) is out.leg: reinviting(member) = false; level(member) = out.priority; perform Reconcile(member)

on failure to out
  +member) let member = out.request-uri as user; perform Unheard(member, out.leg)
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
    a) about.alert-ind = said.alert-ind
    b) about.originated-by = said.originated-by; if said.originated-by is absent: about.originated-by = said.calling-user-id
  3) give about


# A record that has unconfirmed set is of a request of the member's own. Nothing answers a 200.
clause Expect  at controlling   # remember what a request on a member's leg speaks of, with what is still in doubt there
procedure(member: user, said: message, own: flag)
  1) if said.emergency-ind is absent and said.imminentperil-ind is absent: stop
  2) let about = Subject(said); about.unconfirmed = own
  3) perform Expect.merge(member, about, unconfirmed(member, leg(member))); unconfirmed(member, leg(member)) = about
  4) if not own: perform Expect.order(member)

procedure merge(member: user, about: message, earlier: message)
  1) if earlier.unconfirmed: about.unconfirmed = true
  2) if about.emergency-ind is absent: about.emergency-ind = earlier.emergency-ind
  3) if about.imminentperil-ind is absent: about.imminentperil-ind = earlier.imminentperil-ind
  4) if about.originated-by is absent: about.originated-by = earlier.originated-by; about.alert-ind = earlier.alert-ind
  5) otherwise if earlier.originated-by is present and earlier.originated-by is not about.originated-by: perform Retell.alert(member, earlier.originated-by)

procedure order(member: user)
  1) [fix notice-overtaken] if unconfirmed(member, leg(member)) is present and behind(member): perform Retell(member, unconfirmed(member, leg(member)))

procedure granted(member: user)
  1) if unconfirmed(member, leg(member)) is present: perform Expect.order(member); start recheck(member, leg(member)) for stray-limit


clause Confirmed  at controlling   # a member has accepted a request, and so has had all that came before it on the leg
procedure(member: user, carrier: leg)
  # A leg that lives is brought to the group's priority by re-INVITE.
  1) if Outdated.alert(unconfirmed(member, carrier)) or leg(member) is not carrier: perform Retell.leg(member, carrier)
  2) unconfirmed(member, carrier) = absent; cancel recheck(member, carrier)

# The invitations to the member's other devices are cancelled now, and may yet arrive.
procedure forked(member: user, carrier: leg)
  1) if clients-of(member) > 1 and unconfirmed(member, carrier) is present:
    a) unconfirmed(member, other-forks(carrier)) = unconfirmed(member, carrier); start recheck(member, other-forks(carrier)) for stray-limit
  2) perform Confirmed(member, carrier)


clause Outdated  at controlling   # whether what was said is no longer so
procedure(about: message) gives flag
  1) if (about.emergency-ind is true and emergency is no-emergency) or (about.emergency-ind is false and emergency is in-progress): give true
  2) if (about.imminentperil-ind is true and peril is no-imminent-peril) or (about.imminentperil-ind is false and peril is in-progress): give true
  3) give Outdated.alert(about)

procedure alert(about: message) gives flag
  1) if about.alert-ind is true: give alert(about.originated-by) is absent
  2) give alert(about.originated-by) is present


clause Unheard  at controlling   # a request has failed, and may or may not have arrived, or yet arrive
procedure(member: user, carrier: leg)
  1) if unconfirmed(member, carrier) is present: perform Retell.leg(member, carrier); start recheck(member, carrier) for stray-limit

# By now nothing is on its way, and a leg that has lost a 200 has ended.
on expiry recheck(member: user, carrier: leg)
  1) let lives = leg(member) is carrier; if lives and not Idle(member): stop
  2) if Outdated(unconfirmed(member, carrier)) or (unconfirmed(member, carrier).unconfirmed and not lives): perform Retell.leg(member, carrier)
  3) unconfirmed(member, carrier) = absent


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
