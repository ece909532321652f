# A participant's re-INVITE raises or lowers the call's priority. The clauses for a
# chat group differ only in the UPDATE and in whom they invite, so these serve both.

clause Modify  video 9.2.1.4.7  ptt 10.1.1.4.7  at controlling   # receipt of a re-INVITE
procedure
  ~terms)
    1) by "the message's fields"
    2) by "the message's fields"
  +early) if not joined(sender) or correcting(sender) is present: reject 491
  1) if Shedding: reject 500 with retry-after 5 s
  +media) if not MediaFits: reject 488
  2) perform Validate
  3) if in.emergency-ind is true and not MayStartEmergency:
    a) let refusal = NoEmergency
    b) reject refusal
  4) if in.imminentperil-ind is true and not MayStartPeril: let refusal = response 403
    a) refusal.imminentperil-ind = false
    b) reject refusal
  5)
    a) if in.priority is emergency and in.emergency-ind is not true and emergency is no-emergency: reject 403
    b) if in.priority is imminent-peril and in.imminentperil-ind is not true and peril is no-imminent-peril: reject 403
  6) if in.emergency-ind is true:
    i) [ptt a)] let fresh = Emergency.fresh; in-emergency(sender) = true
    ii) [ptt b)] perform Emergency.alert
    iii) [ptt c)] if emergency is in-progress:
      A) [ptt i)] by EmergencyReinvite
      B) [ptt ii)] if fresh: let news = EmergencyReinvite; perform Spread.notices(news)
      C) [ptt iii)] by Emergency.override
    iv) [ptt d)] otherwise:
      A) [ptt i)] perform Emergency.begin
      B) [ptt ii)] perform CallTimers.emergency
      C) [ptt iii)] let news = EmergencyReinvite; perform Emergency.override
      D) [video] perform Spread.rise(news)
      iv) [ptt] perform Spread(news, sender)
      v) [ptt] by Spread
      E) [ptt vi)] by Attend
  7) if in.emergency-ind is false and not MayEndEmergency:
    a) let refusal = response 403
    # The text takes it for granted that there is an emergency.
    b) if emergency is in-progress: refusal.emergency-ind = true
    c) if in.alert-ind is false and alert(sender) is present: refusal.alert-ind = true
    +why) perform EmergencySpeaks.explain(refusal)
    d) reject refusal
  7a) [video +transmitting)] by "step 7), since MayEndEmergency asks who is transmitting"
  8) if in.emergency-ind is false and emergency is in-progress:
    a) perform Emergency.end(sender)
    b) by Emergency.end
    c) if Withdrawing:
      i)  if in.originated-by is present: alert(in.originated-by) = absent
      ii) otherwise: alert(sender) = absent
    d) let news = EmergencyReinvite
      i)  perform Spread(news, sender)
      ii) by Attend
    e) by Emergency.end
    f) by Spread
  +alert) otherwise if in.emergency-ind is false and Withdrawing:
    +dropped) [fix alert-cancel-dropped] perform Modify.withdraw
  9) if in.imminentperil-ind is present and emergency is no-emergency: perform ModifyPeril
  +level) perform Enter.terms
  +correct) if Misplaced: perform Correct; stop
  ~answer)
    1) let ok = Ok(in)
    2) by Ok
    3) by "the SIP encoder"
    4) by "the SIP encoder"
    5) by Ok
    6) by Ok
    7) by Ok
    8) by Attend
    9) respond ok; perform Admit(sender)

procedure withdraw
  +whose) let raiser = sender; if in.originated-by is present: raiser = in.originated-by
  +clear) alert(raiser) = absent
  +tell) let news = request invite with calling-user-id sender, alert-ind false, originated-by in.originated-by; perform Spread.notices(news)


clause Withdrawing  at controlling   # whether a request cancels an alert, and may
procedure gives flag
  1) give in.alert-ind is false and MayCancelAlert


clause ModifyPeril  video 9.2.1.4.8  ptt 10.1.1.4.8  at controlling   # a re-INVITE about imminent peril
procedure
  ~terms)
    1) by "the message's fields"
  1) if in.imminentperil-ind is true:
    a) if peril is in-progress:
      i) if not in-peril(sender):
        A) let news = PerilReinvite
        B) perform Spread.notices(news)
    b) otherwise:
      i)   perform Peril.begin
      ii)  let news = PerilReinvite
      iii) perform Spread(news, sender)
      iv)  by Spread
    c) in-peril(sender) = true
  2) otherwise if not MayEndPeril:
    a) let refusal = response 403
    b) [text peril-refusal-inverted] refusal.imminentperil-ind = false
    b) [fix peril-refusal-inverted]  refusal.imminentperil-ind = false; if peril is in-progress: refusal.imminentperil-ind = true
    c) reject refusal
    d) by "reject, which ends the handling"
  3) otherwise if peril is in-progress:
    a) perform Peril.end; peril-changed-by = sender
    b) by Peril.end
    c) let news = PerilReinvite
      i)  perform Spread(news, sender)
      ii) by Attend
    d) by Spread
  4) by Modify
  5) by Modify
  6) by Modify
  7) by Modify
  8) by Modify
