# The state machines of the floor control server and the transmission control server.
#
# The texts have two steps for a release, and a state between them. Here a release is one event.

# "Pending revoke" is a talker's state alone: in MCVideo the others go on, and may still ask.
machine general-state 6.3.4   # whether anyone holds a call's floor (the G states)
  states start-stop idle taken non-controlling
  guarded
  start-stop      -> idle             on request 2xx failure
  idle            -> taken            on request 1xx 2xx failure control expiry event
  taken           -> idle             on request 1xx 2xx failure control expiry event
  idle taken      -> non-controlling  on request 2xx   # 6.5.2.3
  non-controlling -> idle             on request 2xx failure expiry event   # 6.3.2.3
  non-controlling -> taken            on request 2xx failure expiry event
  idle taken non-controlling -> start-stop  on request 2xx failure expiry event

# The texts have "not permitted" twice, for an idle floor and a taken one, which is the general state.
# At a non-controlling function these are the P states of 6.5.5 too.
machine basic-state 6.3.5   # whether one talker may send (the U states)
  states not-permitted permitted pending-revoke sends-media
  guarded
  not-permitted  -> permitted       on request 1xx 2xx failure control expiry event
  permitted      -> pending-revoke  on request 1xx 2xx failure control expiry event
  not-permitted  -> sends-media     on control
  pending-revoke -> sends-media     on request 1xx 2xx failure control expiry event   # the permission has ended, and the answer is still owed
  permitted pending-revoke sends-media -> not-permitted  on request 1xx 2xx failure control expiry event

machine general-reception-state 6.3.6   # whether anyone receives in an MCVideo call (the Gr states)
  states idle accepted
  guarded
  idle     -> accepted  on request 1xx 2xx failure control expiry event
  accepted -> idle      on request 1xx 2xx failure control expiry event
