# Where the clauses of a group call depart from the text. See errata.spec.

erratum any-condition
  harm       "The four conditions for warning 120 are alternatives. An affiliated member's ordinary call meets the third, so it is refused."
  repair     "Only a user who is not affiliated, and is not affiliated by the request, is refused."
  release-18 "Present in both services."

erratum counter-reset
  harm       "Every INVITE sets the count of accepted invitations to zero, also one that joins a call which is still being set up. The minimum to start is then never reached, and a call that enough members accepted fails."
  repair     "The count is of those who are in the call, and starts at zero with the session."
  release-18 "Present in both services."

erratum caller-unanswered
  harm       "A refusal is passed to the caller only if the minimum to start has been reached. When too few members accept, the caller gets no final response."
  repair     "The caller is refused once no invitation is outstanding."
  release-18 "Present in both services."

erratum limit-uncounted
  harm       "As many members are invited as the call may have participants. With the caller, that is one too many."
  repair     "The caller and the outstanding invitations count toward the limit."
  release-18 "Present in both services."

erratum peril-outlives
  harm       "An emergency in a prearranged group does not end its imminent peril, though the members are told that it has. The peril is still in force when the emergency is cancelled."
  repair     "An emergency ends an imminent peril, as it does in a chat group."
  release-18 "Present in both services."

erratum second-emergency-untold
  harm       "When a user joins an emergency call with an emergency of its own, the step that should tell the members tests for imminent peril, and would announce that. The user's alert is accepted and reaches nobody."
  repair     "The members are told of the emergency and the alert, as in MCPTT."
  release-18 "Present in MCVideo."

erratum bystanders-untold
  harm       "News of an emergency, and an alert that rides on it, go only to those who are in the call or are invited to it. An affiliated member who has left, or for whom there was no room, is never told."
  repair     "Those members get a MESSAGE."
  release-18 "Present in both services. MCPTT tells them of an upgrade by re-INVITE."

erratum news-lost
  harm       "An alert or an emergency that an INVITE carries is told once. A member whose INVITE fails never hears of it, and a caller who is refused after it was accepted believes that it was not."
  repair     "If the request or its answer may have been lost, or is out of date when it arrives, a MESSAGE says how things stand."
  release-18 "Present in both services."

erratum notice-overtaken
  harm       "News goes by MESSAGE to some members and in the call to others, and nothing orders the two. A member who gets an older MESSAGE after a newer INVITE, re-INVITE or 200 shows an emergency that has ended, or none when there is one."
  repair     "If a MESSAGE is still on its way when something is said in the call, another that says the same follows it."
  release-18 "Present in both services."

erratum priority-uncorrected
  harm       "Only those who have joined get the re-INVITE of an upgrade or a cancellation. A member who accepts an earlier invitation, one whose own re-INVITE crossed it, and a caller who did not know of the emergency stay at the wrong priority."
  repair     "A leg whose priority is not the group's gets a re-INVITE as soon as it can take one."
  release-18 "Present in both services."

erratum alert-then-call
  harm       "A client whose alert is outstanding leaves alert-ind out of its emergency call, and the controlling function refuses an emergency call without it. The user who pressed the button first cannot call."
  repair     "The element may be left out while the user has an alert in the group. Our client always sends it, and repeats the alert if the user asks."
  release-18 "Present in both services."

erratum alert-cancel-dropped
  harm       "A re-INVITE that cancels both an emergency and an alert, and comes after the emergency has ended, gets a 200 and cancels nothing. The client shows no alert while the group still has it."
  repair     "The alert is cancelled, and the members are told."
  release-18 "Present in both services."

erratum peril-refusal-inverted
  harm       "The 403 that refuses to cancel an imminent peril says that there is none. A client leaves cancel-pending only if it says that there is one, or says nothing."
  repair     "The 403 gives the group's state."
  release-18 "Present in both services."

typo "24.281 9.2.1.4.2, 24.379 10.1.1.4.2" "Step 14)g)iii) also follows ii), which has just set the state that it tests. It is meant as the alternative, and so is MCPTT's 15)f)iv)."
typo "24.281 9.2.1.4.2, 6.3.3.3, 24.379 10.1.1.4.2" "The paragraphs that answer a caller after TNG1 leave out warning 149. We give it in all."
typo "24.281 9.2.1.4.2, 24.379 10.1.1.4.2" "No paragraph answers the caller unless the server buffers media or the group has required members. We answer when the minimum to start has accepted."
typo "24.281 9.2.1.4.7, 6.3.3.1.17, 24.379 10.1.1.4.7" "An upgrade without an alert has alert-ind false, which reads as a cancellation that the user may lack the right to. It counts as one only beside emergency-ind false."
typo "24.281 9.2.2.4.1.1, 24.379 10.1.2.4.1.1" "The UPDATE takes its priority from the group's state before the request has changed that. The new state is meant."
typo "24.281 6.3.4.1.4, 24.379 6.3.4.1.4" "The INVITE has neither the Accept-Contact header fields that the controlling function asks for nor the caller's indicators. We send both, and take one without."
typo "24.281 9.2.1.5.5, 24.379 10.1.1.5.5" "The conditions of step 8) are joined by or, as in 9.2.1.4.2, and are read as erratum any-condition reads those."
typo "24.281 9.2.2.4.1.1, 24.379 10.1.2.4.1.1" "An INVITE with isfocus is refused, but a non-controlling function's has it. The step is for a participating function's."
typo "24.581 9.2.3.1" "The ID of the Video SSRC field is 24 in decimal and 23 in binary. We send 24, and read both."
