# What a client remembers of a call's media, under the call's leg. The states and
# timers of the two services are alike but for their names, so they are declared once.

machine permission-state 6.2.4   # whether a client may send media in a call
  states start-stop no-permission pending-request permitted pending-release queued releasing
  start-stop      -> no-permission    on event request 2xx control
  no-permission   -> pending-request  on event 2xx control
  pending-request -> permitted        on 2xx control
  pending-request -> queued           on control
  pending-request -> no-permission    on control expiry failure
  queued          -> permitted        on event control
  queued          -> no-permission    on control expiry
  permitted       -> queued           on control
  permitted       -> no-permission    on event control
  no-permission   -> permitted        on event 2xx control   # the call has no control stream
  pending-request permitted queued -> pending-release  on event control expiry
  pending-release -> pending-request  on event
  pending-release -> no-permission    on event control expiry
  no-permission pending-request permitted pending-release queued -> releasing  on event request 2xx failure control expiry
  releasing       -> start-stop       on event request 2xx failure control expiry

machine reception-state 6.2.5   # whether an MCVideo client receives one user's transmission
  states terminated pending-request receiving pending-release
  terminated pending-release                 -> pending-request  on event control
  terminated pending-request pending-release -> receiving        on control
  pending-request receiving                  -> pending-release  on event control
  pending-request receiving pending-release  -> terminated       on event request 2xx failure control expiry

role client
  var permission(leg): permission-state
  var duplex(leg): flag                 # the call has no floor control, and the user needs nobody's permission
  var urged(leg): flag                  # an upgrade has asked to transmit, and neither has the user let go nor the server taken the floor away
  var contested(leg): flag              # since the last grant, one packet has said that the user does not hold the floor
  var own-audio(leg): ssrc              # from the last grant
  var own-video(leg): ssrc
  var tries(leg): count                 # the counter of whichever of the next three timers runs
  timer request-again(leg)              # MCVideo's T100, MCPTT's T101
  timer release-again(leg)              # T101, T100
  timer position-again(leg)             # T102, T104

  var talker(leg): message              # MCPTT: the Floor Taken of whoever has the floor
  timer end-of-media(leg)               # T103
  timer turn-limit(leg)                 # T132

  var transmitter(leg, user): message   # MCVideo: the notification of each transmission that goes on
  var reception(leg, user): reception-state
  var reception-tries(leg, user): count
  timer receive-again(leg, user)        # T103
  timer unwatch-again(leg, user)        # T104

  fact retry-interval: duration
  fact retry-limit: count
  fact holds-button: flag               # the user asks until it lets go, and need not be asked again when its turn comes
  fact has-control(sdp): flag
  fact states(sdp, term): flag
  fact stating(sdp, term): sdp
  fact grant-in(leg, sdp): message      # an answer's grant, as a packet
  fact later-offer(leg): sdp            # the streams and codecs that the call has agreed on

  query transmitters(leg): list user
  query crowded(leg): flag              # the client keeps track of no more transmissions

  act report(indication, message)       # tell the user what a packet said
