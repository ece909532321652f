# A chat group call: members join by themselves, and are invited only to an
# emergency or an imminent peril.

# The text corrects the caller's priority first, and changes the group's state only
# when the UPDATE has been answered. Here the state changes at once, so that nobody
# waits for the caller's bearer, and only the 200 is held back.
clause ChatCall  video 9.2.2.4.1.1  ptt 10.1.2.4.1.1  at controlling   # chat session establishment
procedure
  ~terms)
    1) by sender
    2) by group
    3) by Invite
    4) by "the message's fields"
    5) by "the message's fields"
  1) if Shedding: reject 500 with retry-after 5 s
  2)
    a) if not in.accept-feature-tag: reject 403
    b) if not in.accept-icsi: reject 403
    c) if in.focus: reject 403
  2A) [video] if preconfigured-only: reject 403 warning 167
  3) perform Validate
  4) perform CheckGroup
    a) [ptt] by CheckGroup
    b) [ptt] if preconfigured-only: reject 403 warning 167
    c) [ptt] by CheckGroup
    d) [ptt] by "reject, which ends the handling"
  5) [ptt] by CheckGroup
  5a) [ptt] by CheckGroup
  5) [ptt 6)] by CheckGroup   # a member is always eligible
  # The text has this warning and 6.3.5.3, and no step that uses either.
  +right) if not MayJoin: reject 403 warning 106
  6) [ptt 7)] if in.emergency-ind is true and not MayStartEmergency:
    a) let refusal = NoEmergency
    b) reject refusal
  7) [ptt 8)] if in.imminentperil-ind is true and not MayStartPeril: let refusal = response 403
    a) refusal.imminentperil-ind = false
    b) reject refusal
  8) [ptt 9)]
    a) if in.priority is emergency and in.emergency-ind is not true and emergency is no-emergency: reject 403
    b) if in.priority is imminent-peril and in.imminentperil-ind is not true and peril is no-imminent-peril: reject 403
  9) [ptt 10)] if not MediaFits: reject 488
  10) [ptt 11)] if session is absent: perform Open
    a) [ptt] by Open
    b) [ptt] by Convene
  11) [ptt 12)] if Full:
    a) if Outranked is present: perform Remove(Outranked)
    b) otherwise: reject 486 warning 122
  12) [ptt 13)] if not Affiliated: perform Affiliate
  +enter) perform Enter
  13) [ptt 14)] if in.emergency-ind is true:
    a) by Correct
    # The sender's other devices are told how things stand, so the state changes before anyone is told.
    +alert) perform Emergency.alert
    b) if emergency is in-progress:
      i) if Emergency.fresh:
        A) let news = EmergencyReinvite
        B) by EmergencyReinvite
        C) perform Spread.notices(news)
      ii)  in-emergency(sender) = true
      iii) by "step +alert)"
    c) otherwise:
      i)   perform Emergency.begin
      ii)  perform CallTimers.emergency
      iii) let news = EmergencyReinvite; perform Peril.end; perform Spread(news, sender)
      iv)  by Spread
      v)   in-emergency(sender) = true
      vi)  by "step +alert)"
      vii) by "step iii)"
  14) [ptt 15)] if emergency is no-emergency and in.imminentperil-ind is true:
    a) by Correct
    b) if peril is in-progress:
      i) if not in-peril(sender):
        A) let news = PerilReinvite
        B) perform Spread.notices(news)
      ii) in-peril(sender) = true
    c) otherwise:
      i)   perform Peril.begin
      ii)  let news = PerilReinvite; perform Spread(news, sender)
      iii) by Spread
      iv)  in-peril(sender) = true
  +correct) if Misplaced: perform Correct; stop
  15) [ptt 16)] let ok = Ok(in)
  16) [ptt 17)] by Ok
  17) [ptt 18)] by "the dialog layer"
  18) [ptt 19)] by "the dialog layer"
  19) [ptt 20)] by Ok
  20) [ptt 21)] by "the SIP encoder"
  21) [ptt 22)] by Ok
  22) [ptt 23)] by Ok
  23) [ptt 24)] by Attend
  24) [ptt 25)] respond ok
  25) [ptt 26)] perform Admit(sender)


# A client that does not support 100rel cannot be sent an UPDATE this early. It gets a re-INVITE.
clause Misplaced  at controlling   # whether an INVITE in a chat group has a Resource-Priority that UPDATE can correct
procedure gives flag
  1) let cancelling = in.in-dialog and (in.emergency-ind is false or in.imminentperil-ind is false)
  2) give chat and in.reliable and in.priority is not Level and (Level is not normal or cancelling)


clause Correct  video 6.3.3.1.7  ptt 6.3.3.1.8  at controlling   # an UPDATE that corrects Resource-Priority
procedure
  # Both callers have ruled out a second request, which the generator cannot see.
  1) let early = response 183 with asserted-identity own-psi, session session, focus true; if correcting(sender) is present: reject 491
  2) early.reliable = true
  3) early.sdp = Terms(sdp-answer(offer, in.sdp), in)
  4) progress early; hold correcting(sender)
  ~prack)
    1) by "the dialog layer"
    2) let out = InLeg(update, sender)
    3) by "the dialog layer, which offers the leg's media as they are"
    4) out.priority = Level
    5) by Level
  +send) send out to participating

on 2xx to out
  +level) if leg(out.request-uri as user) is out.leg: level(out.request-uri as user) = out.priority
  +answer) perform Correct.finish(out)

on failure to out
  +answer) perform Correct.finish(out)

procedure finish(update: message)
  +member) let member = update.request-uri as user
  +late) if leg(member) is not update.leg or correcting(member) is absent: stop
  +ok) let ok = Ok(correcting(member)); ok.sdp = absent
  +answer) answer correcting(member) with ok; perform Admit(member)
