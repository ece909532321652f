# Two users' emergency and alerts, and how each comes to know of them.
#
# As in a group, a request on a leg is sent once and is lost in a crash. So a change
# is remembered as untold until such a request has been answered with it. If none
# is, or if what a leg said is in doubt, the truth follows by MESSAGE.

clause InEmergency  at controlling   # whether calls between two users have emergency priority
procedure(one: user, other: user) gives flag
  1) give private-emergency(one, other) or private-emergency(other, one)


clause PrivateLevel  at controlling   # the priority of a call between two users
procedure(one: user, other: user) gives priority
  1) if InEmergency(one, other): give emergency
  2) give normal


clause AlertsPrivately  at controlling   # whether a request has an alert that its sender may raise
procedure(asked: message, other: user) gives flag
  1) give asked.alert-ind is true and MayAlert.private(asked.calling-user-id, other)


clause Denied  at controlling   # whether a request that is granted raises or cancels an alert without the right to
procedure(asked: message, other: user) gives flag
  1) if asked.alert-ind is true: give not AlertsPrivately(asked, other)
  # Clients in the field send both as false with any new call.
  2) give asked.in-dialog and asked.alert-ind is false and asked.emergency-ind is false and not user-allows(asked.calling-user-id, cancel-emergency-alert)


clause RaisePrivate  at controlling   # keep an authorised request's emergency, and its alert
procedure(asked: message, other: user)
  1) let raiser = asked.calling-user-id; let kept = AlertsPrivately(asked, other)
  +first) [text first-alert-unkept] if not asked.in-dialog: kept = false
  +later) [text later-alert-unkept] if asked.in-dialog and InEmergency(raiser, other): kept = false
  +state) private-emergency(raiser, other) = true
  2) emergency-untold(raiser, other) = true; emergency-untold(other, raiser) = true
  3) if kept:
    a) private-alert(raiser, other) = request message with calling-user-id raiser, called-party-id other, client-id asked.client-id, location asked.location, functional-alias-URI asked.functional-alias-URI, received asked.received
    b) own-alert-untold(raiser, other) = true; alert-untold(other, raiser) = true


clause Withdraw  at controlling   # end a private alert
procedure(raiser: user, other: user)
  1) private-alert(raiser, other) = absent; own-alert-untold(raiser, other) = true; alert-untold(other, raiser) = true


clause Agree  at controlling   # a request on a leg, in either direction, has had its 200
procedure(own: leg, said: message, denied: flag)
  1) let user = party(own); let other = party(far(own))
  # A client takes an indicator to have been granted, and is otherwise at the priority that the request had.
  2) agreed(own) = normal; if said.emergency-ind is true or said.priority is emergency: agreed(own) = emergency
  +told) if SpeaksOfEmergency(said): emergency-untold(user, other) = agreed(own) is not PrivateLevel(user, other)
  3) if SpeaksOfAlert(said):
    a) let raiser = said.originated-by; if raiser is absent: raiser = said.calling-user-id
    b) let shown = (said.alert-ind is true and not denied) or (said.alert-ind is false and denied)
    c) if raiser is other: alert-untold(user, other) = Mistaken(shown, other, user)
    d) if raiser is user: own-alert-untold(user, other) = Mistaken(shown, user, other)
  # The user's other devices have heard nothing of it, or have an invitation on its way that is out of date.
  4) if doubted(user, own) is present and (overtaking(own) or scattered(own)): overtaking(own) = false; perform Doubt.retell(user, own)

# A party that has accepted a request has had all that came before it.
procedure accepted(out: message, ok: message)
  1) if ok.multiple-devices-ind is true: scattered(out.leg) = true
  2) perform Agree(out.leg, out, false)
  3) if not scattered(out.leg): perform Doubt.end(party(out.leg), out.leg)


clause SpeaksOfEmergency  at controlling   # an ordinary INVITE says nothing of one
procedure(said: message) gives flag
  1) give said.emergency-ind is true or said.priority is emergency or said.in-dialog


clause SpeaksOfAlert  at controlling   # beside an emergency, alert-ind false only says that no alert is raised
procedure(said: message) gives flag
  1) give said.alert-ind is true or (said.alert-ind is false and said.emergency-ind is false)


clause Mistaken  at controlling   # whether a client that shows an alert, or does not, is wrong
procedure(shown: flag, raiser: user, other: user) gives flag
  1) if shown: give private-alert(raiser, other) is absent
  2) give private-alert(raiser, other) is present


clause Doubt  at controlling   # what a request or a 200 says on a leg may be lost, come late, or overtake a notice
procedure(own: leg, other: user, said: message)
  1) if not SpeaksOfEmergency(said): stop
  2) perform Doubt.open(party(own), own, other)
  3) if SpeaksOfAlert(said): alerts-doubted(party(own), own) = true
  4) [fix notice-overtaken] if behind(party(own)): overtaking(own) = true

# What another leg has said may arrive after this. One that has ended is retold anyway.
procedure open(user: user, own: leg, other: user)
  1) for each in legs-of(user) except own: if doubted(user, each) is other: overtaking(each) = true
  2) doubted(user, own) = other; start private-recheck(user, own) for stray-limit

# Or after a MESSAGE that leaves now.
procedure overtaken(user: user, other: user)
  1) for each in legs-of(user): if doubted(user, each) is other: overtaking(each) = true

procedure end(user: user, own: leg)
  1) doubted(user, own) = absent; alerts-doubted(user, own) = false; cancel private-recheck(user, own)

procedure retell(user: user, own: leg)
  1) if alerts-doubted(user, own): perform Apprise.alert(user, doubted(user, own), absent); perform Apprise.own(user, doubted(user, own), absent)
  2) perform Apprise.emergency(user, doubted(user, own), absent)

# By now nothing is on its way, and a leg that has lost a 200 has ended.
on expiry private-recheck(user: user, own: leg)
  1) if stage(own) is ringing or stage(own) is reinviting: start private-recheck(user, own) for stray-limit; stop
  2) if stage(own) is none or overtaking(own) or scattered(own): perform Doubt.retell(user, own)
  3) overtaking(own) = false; perform Doubt.end(user, own)


clause Apprise  at controlling   # say by MESSAGE what a user may not know
procedure all(user: user, other: user)
  1) perform Apprise.alerts(user, other)
  2) if emergency-untold(user, other): emergency-untold(user, other) = false; perform Apprise.emergency(user, other, absent); perform Doubt.overtaken(user, other)

procedure alerts(user: user, other: user)
  +order) if alert-untold(user, other) or own-alert-untold(user, other): perform Doubt.overtaken(user, other)
  1) if alert-untold(user, other): alert-untold(user, other) = false; perform Apprise.alert(user, other, absent)
  2) if own-alert-untold(user, other): own-alert-untold(user, other) = false; perform Apprise.own(user, other, absent)

procedure emergency(user: user, other: user, only: client)
  1) let note = PrivateNotice(user, other, only); note.emergency-ind = false
  2) if InEmergency(user, other): note.emergency-ind = true
  3) [fix private-news-lost] deliver note to participating

procedure alert(user: user, other: user, only: client)
  1) let note = PrivateNotice(user, other, only); note.alert-ind = false
  2) if private-alert(other, user) is present: perform AddAlertDetails(note, private-alert(other, user))
  3) [fix private-news-lost] deliver note to participating

procedure own(user: user, other: user, only: client)
  1) let note = PrivateNotice(user, other, only); note.alert-ind = false; note.originated-by = user
  2) if private-alert(user, other) is present: note.alert-ind = true; note.alert-ind-rcvd = true; note.client-id = private-alert(user, other).client-id
  3) [fix private-news-lost] deliver note to participating

# At start-up no leg is left. A reload tells early what a leg may yet tell, which does no harm.
procedure everyone
  1) for user, other in alert-untold: perform Apprise.all(user, other)
  2) for user, other in own-alert-untold: perform Apprise.all(user, other)
  3) for user, other in emergency-untold: perform Apprise.all(user, other)


clause Remind  at controlling   # a device has signed on, and its participating function asks what stands between its user and another
procedure
  1) let other = sole-user(in.recipients); for each in legs-of(sender): scattered(each) = true
  2) if private-alert(other, sender) is absent and private-alert(sender, other) is absent and not InEmergency(sender, other): reject 404
  3) respond 200
  4) if private-alert(other, sender) is present: perform Apprise.alert(sender, other, sending-device)
  5) if private-alert(sender, other) is present: perform Apprise.own(sender, other, sending-device)
  6) if InEmergency(sender, other): perform Apprise.emergency(sender, other, sending-device)


clause PrivateNotice  at controlling   # a MESSAGE to a user about its standing with another
procedure(user: user, other: user, only: client) gives message
  1) let note = Notification(user); note.session-type = private; note.calling-user-id = other; note.only-client = only; give note
