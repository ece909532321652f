# The group's emergency and its imminent peril: how they begin and end, and what
# is said of them.

clause Level  video 6.3.3.1.18  ptt 6.3.3.1.19  at controlling   # the Resource-Priority that the group's state calls for
procedure gives priority
  ~emergency) if emergency is in-progress: give emergency
    1) by "the SIP encoder, from the site"
    2) by "the SIP encoder, from the site"
  ~peril) if peril is in-progress: give imminent-peril
    1) by "the SIP encoder, from the site"
    2) by "the SIP encoder, from the site"
  ~normal)
    1) by "the SIP encoder, from the site"
    2) give normal


clause Emergency  at controlling   # the steps that every way into and out of an emergency shares
procedure begin
  1) emergency = in-progress; emergency-started-by = sender; perform Remark(session, emergency)
  # The sender takes the 200 to say so.
  2) if peril is in-progress and in.from is participating: perform Expect(sender, (request message with imminentperil-ind false), true)
    # If the request has affiliated its sender, a MESSAGE has just said otherwise.
    a) if just-told(sender): let note = Notification(sender); note.imminentperil-ind = false; note.calling-user-id = sender; deliver note to participating

procedure override
  1) [fix peril-outlives] perform Peril.end

procedure end(by: user)
  1) emergency = no-emergency; emergency-started-by = absent; emergency-ended-by = by
  2) for each in in-emergency: in-emergency(each) = false
  3) perform CallTimers.normal; perform Remark(session, Level)

procedure alert
  1) if not Alerting: stop
  2) let raised = request message with location in.location, received in.received; copy info from in to raised
  +temporary) if regrouped-into is present: raised.request-uri = regrouped-into
  3) alert(sender) = raised

procedure fresh gives flag   # a client in its emergency state says so in every call
  1) give not in-emergency(sender) or Alerting


clause Peril  at controlling   # the same for imminent peril
procedure begin
  1) if peril is no-imminent-peril: peril = in-progress; peril-changed-by = sender; perform Remark(session, Level)

procedure end
  1) peril = no-imminent-peril; perform Remark(session, Level)
  2) for each in in-peril: in-peril(each) = false


clause Urgent  at controlling   # whether a request asks for an emergency or an imminent peril
procedure gives flag
  1) give in.emergency-ind is true or in.imminentperil-ind is true


clause Alerting  at controlling   # whether an alert rides on a request, and may
procedure gives flag
  1) give in.alert-ind is true and MayAlert


clause EmergencyReinvite  video 6.3.3.1.5  ptt 6.3.3.1.6  at controlling   # a re-INVITE for an emergency group call
procedure gives message
  ~generate) let news = request invite
  1) by "the dialog layer, which offers the leg's media as they are"
  2) news.calling-user-id = sender; news.functional-alias-URI = in.functional-alias-URI
  3) if emergency is in-progress:
    a) news.priority = emergency
    b) news.emergency-ind = true
    c) news.alert-ind = false; if Alerting: perform AddAlertDetails(news, in)
    d) if peril is in-progress: news.imminentperil-ind = false
  4) otherwise:
    a) news.priority = normal
    b)
      i)  news.emergency-ind = false
      ii) if Withdrawing:
        A) news.alert-ind = false
        B) news.originated-by = in.originated-by
  +give) give news


clause PerilReinvite  video 6.3.3.1.14  ptt 6.3.3.1.15  at controlling   # a re-INVITE for an imminent peril group call
procedure gives message
  ~generate) let news = request invite
  1) by Reinvite
  2) by "the dialog layer, which offers the leg's media as they are"
  3) news.calling-user-id = sender; news.functional-alias-URI = in.functional-alias-URI
  4) if peril is in-progress:
    a) news.priority = imminent-peril
    b) news.imminentperil-ind = true
  5) otherwise:
    a) news.priority = normal
    b) news.emergency-ind = false; news.imminentperil-ind = false
  +give) give news


clause CancellingReinvite  video 6.3.3.1.9  ptt 6.3.3.1.10  at controlling   # a re-INVITE that cancels an emergency
procedure gives message
  1) let news = request invite
  2) news.priority = normal
  3) news.emergency-ind = false; give news


clause FollowUp  video 6.3.3.1.17  ptt 6.3.3.1.18  at controlling   # the INFO that tells what was denied of a request that was granted
procedure
  1) let info = request info
  2) by "the SIP encoder"
  3)
    a) if in.alert-ind is true and not MayAlert: info.emergency-ind = true; info.alert-ind = false
    # Anywhere but in a re-INVITE that ends an emergency, alert-ind false only says that no alert is raised.
    b) if in.in-dialog and in.alert-ind is false and in.emergency-ind is false and not MayCancelAlert: info.alert-ind = true
    c) if in.imminentperil-ind is true and emergency is in-progress: info.imminentperil-ind = false; info.emergency-ind = true
  +keep) pending-info(sender) = info; if info.alert-ind is absent and info.emergency-ind is absent: pending-info(sender) = absent

procedure send(member: user)
  4) let info = InLeg(info, member); info.emergency-ind = pending-info(member).emergency-ind; info.alert-ind = pending-info(member).alert-ind
  +send) info.imminentperil-ind = pending-info(member).imminentperil-ind; pending-info(member) = absent; send info to participating
