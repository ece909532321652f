# Taking the floor away: for another, for talking too long, and for sending nothing.

erratum revoked-keeps-floor
  harm       "A participant whose permission is revoked is still relayed, and a user in an emergency waits, until it answers. MCPTT waits for 3 s at most. MCVideo has no limit, so if the answer never comes the emergency is never seen."
  repair     "The permission ends as it is revoked, and the one who overrides is granted at once, as TS 23.281 7.1.2.5.1 expects. The revocation is repeated until it is answered."
  release-18 "Yes. In MCPTT a site may set timer T3 to zero, which does the same."

erratum transmitter-silent
  harm       "MCVideo has no timer for the end of media. A transmitter whose End Request or whose grant from the queue is lost, or who goes out of coverage, keeps its place for as long as the call lasts."
  repair     "A transmission with no RTP for a set time is revoked, as timer T1 ends one in MCPTT."
  release-18 "Yes."

erratum queue-unserved
  harm       "When one of several MCVideo transmitters ends or leaves, its place is not given to the queue. A queued request, even that of a user in an emergency, waits until all have ended, while later requests take the place."
  repair     "A place that comes free goes to the head of the queue."
  release-18 "Yes."


clause Override  24.581 6.3.4.4.7  24.380 6.3.4.4.7  at controlling   # a request with pre-emptive priority
procedure(talker: leg, holder: leg)
  1) [video] by RequestTransmitting
  1) [ptt]
    a) by "step 2)"
    b) omit "dual floor control is out of scope"
  2)
    a) [video] by Weakest
    a) [ptt] by Revoke
    b) by Revoke
    c) by "step d)"
    d) perform Revoke(holder, pre-empted)
    e) perform Dequeue(talker); perform Enqueue.at(talker, 1)
    +now) [fix revoked-keeps-floor] perform Revoke.enforce(holder)
    # A reload may have left more transmitters than the limit. The place still goes to the one for whom it was taken.
    +excess) [video] [fix revoked-keeps-floor] if not holds(call-of(talker), talker): perform Give(talker); perform GrantAgain.watch(talker)
    f) if place(call-of(talker), talker) > 0 and wish(talker).queueing: perform Position(talker)
      i)  by Position
      ii) [ptt] by signal-to
  3) [ptt] omit "dual floor control is out of scope"


clause Revoke  24.581 6.3.4.5.2  24.380 6.3.4.5.2  at controlling   # a permission is revoked
procedure(talker: leg, why: reason)
  +timers) perform Silence.timers(talker)
  1) perform Revoke.say(talker, why)
    a) by Revoke.say
    b) by signal-to
    c) [ptt] by signal-to
  2) [ptt] [text revoked-keeps-floor] start grace(talker) for 3 s
  2) [ptt 3)] let call = call-of(talker); if basic(call, talker) is permitted: basic(call, talker) = pending-revoke

procedure say(talker: leg, why: reason)
  +send) revoked(talker) = why; perform RevokeAgain.send(talker)

procedure enforce(talker: leg)
  +end) let call = call-of(talker); perform Ended(talker); perform Serve(call)

procedure over(talker: leg)
  +forget) revoked(talker) = none; revokes(talker) = 0; cancel revoke-again(talker)
  +state) let call = call-of(talker); if basic(call, talker) is sends-media: basic(call, talker) = not-permitted


clause RevokeAgain  24.581 6.3.5.6.3  24.380 6.3.5.6.3  at controlling   # a revocation has had no answer
on expiry revoke-again(talker: leg)
  # The texts leave it open when to give up. A participant that still sends is then revoked afresh.
  +enough) if revokes(talker) >= repeats and basic(call-of(talker), talker) is sends-media: perform Revoke.over(talker); stop
  1) revokes(talker) = lower(revokes(talker) + 1, repeats); perform RevokeAgain.send(talker)
    a) by RevokeAgain.send
  2) by RevokeAgain.send
  3) by "changing nothing"

procedure send(talker: leg)
  +end) [video] if revoked(talker) is no-receiver: signal-to(talker, packet end-request with reason no-receiver, party far-end(talker) as user, audio-ssrc audio-source(talker), video-ssrc video-source(talker))
  +revoke) if revoked(talker) is not no-receiver: signal-to(talker, packet revoke with reason revoked(talker))
  +timer) start revoke-again(talker) for repeat-interval


clause Grace  24.380 6.3.4.5.5  at controlling   # a revoked talker has not released the floor in time
on expiry grace(talker: leg)
  1) by "step 4)"
  2) omit "multi-talker groups are out of scope"
  3) omit "multi-talker groups are out of scope"
  4) perform Ended(talker)
  5) by "step 4)"
  6) omit "multi-talker groups are out of scope"


clause EndOfMedia  at controlling   # a talker sends nothing
on expiry end-of-media(talker: leg)
  1) [ptt] perform Silent(talker)
  2) [video] perform Revoke(talker, terminate); perform Revoke.enforce(talker)

procedure watch(talker: leg)
  1) [text transmitter-silent] if ptt: start end-of-media(talker) for silence-limit
  1) [fix transmitter-silent]  start end-of-media(talker) for silence-limit


clause Silent  24.380 6.3.4.4.3  at controlling   # timer T1 expires
procedure(talker: leg)
  1) by Silence
  2) by Silence
  3) by Silence
  4) perform Ended(talker)
  5) omit "multi-talker groups are out of scope"


clause StopTalking  at controlling   # a talker has had the floor for as long as it may: TS 24.380 6.3.4.4.4, and in MCVideo a site's choice
on expiry stop-talking(talker: leg)
  1) perform Revoke(talker, too-long)
  2) [fix revoked-keeps-floor] perform Revoke.enforce(talker)
