# Where the clauses of a private call depart from the text. See errata.spec.

erratum priority-test-inverted
  harm       "Both conditions of the check on Resource-Priority are negated once too often. It refuses an authorised emergency call to a user with whom the caller is already in an emergency, and lets through emergency priority that nothing justifies."
  repair     "Emergency priority needs an authorised emergency call or an emergency in progress, as in a re-INVITE."
  release-18 "Present in both services."

erratum first-alert-unkept
  harm       "An alert that comes with a new private call is confirmed and passed on, and never cached. The controlling function has no record of an alert that both users show."
  repair     "It is kept until it is cancelled."
  release-18 "Present in both services."

erratum later-alert-unkept
  harm       "An alert in a re-INVITE is cached only if the re-INVITE begins the emergency. One that a user adds later is confirmed, passed on and forgotten."
  repair     "It is kept whenever it is authorised."
  release-18 "Present in both services."

erratum refusal-forwarded
  harm       "An upgrade or a cancellation takes effect before the other party is asked, and yet that party's failure response is forwarded. The sender is told that a change has failed which has not."
  repair     "The sender gets 200, whatever the other party answers."
  release-18 "Present in both services."

erratum leg-uncorrected
  harm       "The other party is sent one re-INVITE, in one call. If that crosses its own, or the two users have an emergency that the caller's INVITE did not reflect, a leg stays at the wrong priority."
  repair     "A leg whose priority is not that of its two users gets a re-INVITE as soon as it can take one."
  release-18 "Present in both services."

erratum private-news-lost
  harm       "A private emergency and its alert are cached before the called user answers, and are told only in the call. If that fails, neither user learns that they stand."
  repair     "What a call could not tell, or may have told out of order, follows by MESSAGE."
  release-18 "Present in both services."

erratum refusal-claims-emergency
  harm       "The 403 that refuses to cancel a private emergency always says that there is one. If it has ended meanwhile, the client is left with an emergency that nobody has."
  repair     "The 403 is as the text has it, since a client takes one without a body in the same way. A re-INVITE follows if the emergency is over."
  release-18 "Present in both services."

erratum losers-unreleased
  harm       "When one user answers a first-to-answer call, no step ends the other invitations, though the last step repeats it. The others go on ringing."
  repair     "They are cancelled or released, as in MCPTT."
  release-18 "Present in MCVideo."

erratum alias-unscreened
  harm       "The list of the aliases that may call an alias is read only if the INVITE has call-to-functional-alias-ind. A private call reaches the called user only after a 300, and then must not have it, so warning 172 is never given."
  repair     "The list is read whenever the INVITE names both aliases."
  release-18 "Present in both services."

erratum first-unscreened
  harm       "The list of the users who may call a user is read only for a private call. Anyone who may make a first-to-answer call gets through, also with a list of one."
  repair     "The list is read for both kinds of call."
  release-18 "Present in both services."

erratum key-ends-emergency
  harm       "The caller of a first-to-answer call ends its emergency by a BYE which says that the winner's key did not verify. Nobody checks its right to cancel, or that there was a key, and an emergency that an earlier call began ends too."
  repair     "As in MCVideo, the BYE ends only the call. Both users are told that the emergency stands."
  release-18 "Present in MCPTT."

erratum emergency-unasked
  harm       "No step of the client's originating procedure asks for an emergency, though its later steps expect one. The user's emergency call leaves as an ordinary one."
  repair     "The client asks as in MCPTT."
  release-18 "Present in MCVideo."

erratum second-request-empty
  harm       "A client fills in an emergency request only while it has no emergency call to that user, granted or requested. A user in an emergency can then add no alert, and its next call does not say that it is one."
  repair     "Every authorised request is filled in."
  release-18 "Present in both services."

erratum private-refusal-overwrites
  harm       "A failure response to a private call with an alert sets the client to no-alert. The controlling function keeps the alert of a call that the other user declines, and may have said so already."
  repair     "A failure only ends a pending state."
  release-18 "Present in both services."

erratum standing-alert-pending
  harm       "A client that repeats its alert makes it pending again. If that request fails, the client shows no alert, and the controlling function still has the first."
  repair     "An alert that stands is not made pending."
  release-18 "Present in both services."

erratum failed-cancel-overwrites
  harm       "A cancellation that fails without a body, as after glare, sets the client's view to an emergency in progress, whatever it knew before or has heard since."
  repair     "A failure only ends a pending state."
  release-18 "Present in both services."

typo "24.281 10.2.2.4.6, 24.379 11.1.1.4.6" "Step 3)c) sends alert-ind true beside emergency-ind false, whether or not there is an alert. No step of a client reads it there, and we leave it out."
typo "24.281 10.2.2.4.3, 10.2.2.4.4" "Step 6) cites MCPTT's clauses, and takes the other party from a resource list that no client puts in a re-INVITE. It is the call's other party."
typo "24.281 10.2.2.3.2, 24.379 11.1.1.3.2" "The check for warning 172 looks for the called alias in the called alias's own list. The calling alias is meant."
typo "24.281 10.2.2.2.2, 24.379 11.1.1.2.1.2" "The client shows an emergency before it has verified the invitation's key. We take the steps in the other order, so that a forged invitation shows nothing."
typo "24.281 6.2.8.3.2, 6.2.8.3.5" "Confirm-pending is numbered 3. In annex G it is 4, and 3 is cancel-pending."
typo "24.281 6.2.8.3.6, 24.379 6.2.8.3.6" "The paragraphs cover only a user whose own emergency call was granted. One who joins in the other's emergency, or calls again in it, sends the same."
