# Where the clauses of a pre-established session depart from the text. See errata.spec.
#
# MCVideo shares MCPTT's text for all but the REFER.

erratum refer-unconfirmed
  harm       "A Connect cannot say that an emergency or its alert was granted, and no step sends the re-INVITE that does so in MCPTT. The caller's request stays pending."
  repair     "The re-INVITE follows, as in MCPTT."
  release-18 "Present in MCVideo."

erratum confirmation-crossed
  harm       "The re-INVITE that confirms an emergency follows the Connect, so it can cross a change that the caller makes. No step handles its failure, and the caller never learns that its emergency was granted."
  repair     "The participating function then asks the controlling function to say by MESSAGE what stands."
  release-18 "Present in MCPTT."

erratum winner-unnamed
  harm       "The caller of a first-to-answer call is to learn who has answered from the 200 for its REFER, which leaves before anyone has. Neither the Connect nor the re-INVITE says so, and the caller cannot tell with whom it has a call or an emergency."
  repair     "A re-INVITE always comes before the Connect, and names the user."
  release-18 "Present in MCPTT."

erratum connect-hides-emergency
  harm       "A call between two users who are already in an emergency has its priority and no indicator, so it comes as a Connect, which has no place for a priority. The called client takes it for an ordinary call."
  repair     "Such a call comes on demand."
  release-18 "Present in MCPTT."

erratum change-overtakes-connect
  harm       "The caller is answered before the called device has had its Connect. An upgrade can then reach that device before the call does, and is lost on it."
  repair     "A re-INVITE gets 491 until the Connect has been acknowledged, and is sent again."
  release-18 "Present in MCPTT."

erratum change-outlives-call
  harm       "A re-INVITE in a session's dialog does not say which call it is for. One that crosses the end of its call is taken for the next, which may be with another user."
  repair     "A call comes on demand while the function's request is unanswered. A device's re-INVITE that names a third user is refused."
  release-18 "Present in both services."

erratum connect-crosses-refer
  harm       "A client that has sent a REFER accepts any Connect. If that is for a call from someone else, it is connected to one user and shows another."
  repair     "It does not acknowledge a Connect that names a caller. The repeat finds it free, once its REFER has been refused."
  release-18 "Present in MCPTT."

erratum connect-outlives-call
  harm       "No step compares a Connect's session identity with anything. One that arrives late, or after its Disconnect, begins a call that has ended."
  repair     "A client ignores a Connect for its last call, or for another than the one that it has. A called device that leaves before it has acknowledged one gets a Disconnect, and a caller that does makes its calls on demand for 2 s."
  release-18 "Present in MCPTT."

erratum disconnect-outlives-call
  harm       "No step compares a Disconnect's session identity with anything. One that arrives late ends the next call, at the client alone."
  repair     "A client acknowledges a Disconnect for another call, and keeps its own."
  release-18 "Present in MCPTT."

erratum acknowledge-ambiguous
  harm       "An Acknowledge does not say what it is for. That of a Connect is taken for that of the Disconnect which has followed, or the reverse, so one lost packet is never repeated."
  repair     "An Acknowledge is put down to the oldest packet that still lacks one."
  release-18 "Present in MCPTT."

erratum unanswered-session-kept
  harm       "When a Connect or a Disconnect has had no Acknowledge, the function takes the session to be free and tells the device nothing. The device may be left in a call that has ended."
  repair     "The function releases the session, which SIP tells the device."
  release-18 "Present in MCPTT."

typo "24.379 11.1.1.3.1.2" "Step 10)f) looks for a called alias in the list of the users whom the caller may call. On demand an alias is exempt, and its holder is checked after the 300. We do the same."
typo "24.281 10.2.2.3.1.2" "Step 13) answers a REFER at once, though step 10A) lets it call an alias, whose holder only a 300 can name. Such a REFER waits, as in MCPTT."
