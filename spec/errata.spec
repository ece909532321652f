# Where the table departs from the text. Lines tagged [text NAME] hold the
# standard's reading and lines tagged [fix NAME] ours; the server runs ours.
# A repair may add to a message, but asks nothing new of a peer that follows the text.

erratum accept-contact-dropped
  harm       "The participating function builds a new request without the client's Accept-Contact, and the controlling function refuses any request that lacks it. No alert is ever accepted."
  repair     "The participating function passes the client's Accept-Contact on."
  release-18 "Present in both services."

erratum refusal-not-relayed
  harm       "When the controlling function refuses, the participating function undoes the implicit affiliation and never answers the client. The user waits 32 seconds to learn nothing."
  repair     "The refusal is relayed, with its warning and body."
  release-18 "Present in both services."

erratum shared-entry
  harm       "A second request finds the entry that the first left affiliating, and counts as affiliated. If the first is refused and the second accepted, the entry is removed while the controlling function has affiliated the user, who can then exceed N2."
  repair     "Any accepted request completes the entry, and only the last refused one removes it."
  release-18 "Present in both services."

erratum timeout-rolls-back
  harm       "A timeout or a server error undoes the implicit affiliation, though the controlling function may have accepted the alert. The two functions then disagree, and the user can exceed N2."
  repair     "After a 408, 500, 503 or 504 the entry stays, and the participating function asks for the affiliation until it has an answer. A member may thus end up affiliated by an alert that never arrived."
  release-18 "Present in both services."

erratum publish-abandoned
  harm       "When a PUBLISH to the group's owner times out, the user's entries are removed, though the owner may have accepted it. The two functions then disagree."
  repair     "The request is repeated until the owner accepts or refuses it. A 408, 480, 486 or 5xx is not a refusal."
  release-18 "Present in both services."

erratum stale-notify
  harm       "A NOTIFY from the group's owner can be older than an affiliation that an alert has since completed. Step 2) then ends that affiliation at the participating function alone, and no later NOTIFY restores it."
  repair     "Only the NOTIFY that repeats the p-id of the last PUBLISH ends an affiliation. After any other that lacks an affiliated client, the participating function publishes again."
  release-18 "Present in both services."

erratum stray-affiliation
  harm       "An alert that reaches the group's owner after it has timed out, and after its client has left the group, affiliates the client there. The NOTIFY that says so matches no step, and the user goes on hearing from a group that it has left."
  repair     "After a NOTIFY that lists a client which is neither affiliating nor affiliated, the participating function publishes again."
  release-18 "Present in both services."

erratum no-branch
  harm       "A request with emergency-ind and no alert-ind is an emergency notification, but matches no step and gets no answer."
  repair     "It is refused with 403 and warning 150."
  release-18 "Present in MCVideo. MCPTT handles emergency-ind false, but not true."

erratum cancel-needs-call
  harm       "MCPTT takes up an alert cancellation only while a call is going on. Without one, no step takes a plain cancellation. One that also ends the emergency goes to 12.1.3.3, which ignores originated-by and sends a receipt without the element that the client waits for."
  repair     "Every request with alert-ind false goes to 12.1.3.2, as in the change request and in MCVideo. If it has emergency-ind false too, its receipt carries both alert-ind-rcvd and emergency-ind-rcvd, and our client accepts either."
  release-18 "Present in MCPTT only. The change request does not have it."

erratum alert-swallowed
  harm       "Step 3a) takes any request with emergency-ind false, even one that raises an alert. The sender gets a 200, and the alert is dropped."
  repair     "A request with alert-ind true is an alert."
  release-18 "Present in MCPTT only. The change request does not have it."

erratum outsider-cancels
  harm       "The right to cancel is read from the user's profile alone, so anyone who has it can cancel the alerts and the emergency of a group that they do not belong to."
  repair     "A user who is not a member gets 403 with warning 120."
  release-18 "Present in both services."

erratum cancel-unanswered
  harm       "A user who may end the group's emergency but not cancel alerts asks for both, and the emergency has just ended. Neither 1)a) nor 1)b) applies, and the request gets no answer."
  repair     "Step 1)a) refuses it."
  release-18 "Present in both services."

erratum cancel-unannounced
  harm       "A user cancels an alert together with an emergency that the group is not in. Neither 2)c) nor 2)d) applies, so the alert is cleared and every member goes on showing it."
  repair     "Step 2)c) notifies whenever 2)d) does not."
  release-18 "Present in both services."

erratum notice-not-sent
  harm       "The notifications that the group's emergency has ended are built, and no step sends them."
  repair     "They are sent."
  release-18 "Present in both services."

erratum receipt-skipped
  harm       "Step 1)b)vi) skips the steps that send the receipt, so the client waits in its cancel-pending state for ever."
  repair     "The procedure goes on after the 200."
  release-18 "Present in both services, and again in MCPTT's 12.1.3.3 1)b)iv)."

erratum half-affiliated
  harm       "An accepted cancellation affiliates its sender at the participating function only. The affiliation counts towards N2, yet the user hears nothing from the group."
  repair     "Only an alert affiliates its sender, as at the controlling function. N2 then never stands in the way of a cancellation."
  release-18 "Present in both services."

erratum receipt-anonymous
  harm       "A receipt names neither the group nor whose alert was cancelled. A client cannot tell which request it answers, and so must either risk applying it to the wrong one, or ignore it and miss that an alert is live."
  repair     "Receipts carry calling-group-id and originated-by."
  release-18 "Present in both services."

erratum cancel-without-client-id
  harm       "An MCVideo client puts no client ID in a cancellation, and then waits for a receipt that repeats it. It stays in its cancel-pending state, and in its emergency state."
  repair     "The cancellation carries the client ID, as MCPTT's does."
  release-18 "Present in MCVideo. MCPTT has mended 12.1.1.2, and has it in 12.1.1.5."

erratum late-answer
  harm       "Another member cancels an alert before its sender has the 200. The 200 then marks the alert as initiated: the user believes that help is coming, and nobody has the alert."
  repair     "The 200 only ends the confirm-pending state."
  release-18 "Present in both services."

erratum failed-repeat
  harm       "A user repeats an alert and the repeat fails. The client shows no alert while the first is still outstanding."
  repair     "A failure returns the client to the state that it knows to be true."
  release-18 "Present in both services."

erratum failed-cancel
  harm       "A failed cancellation marks the alert as initiated even if there was none."
  repair     "A failure returns the client to the state that it knows to be true."
  release-18 "Present in both services."

erratum alert-receipt-ignored
  harm       "A client does nothing with the receipt for an alert. If the 200 is lost, it shows no alert while every other member has one."
  repair     "A receipt that names its group marks the alert as initiated."
  release-18 "Present in both services."

erratum cancel-receipt-ignored
  harm       "An MCPTT client heeds the receipt for its cancellation only in the cancel-pending state, which a late receipt for the alert, or a lost 200, ends first. The user has cancelled, and stays in the emergency state."
  repair     "The receipt counts for as long as the user's last word on its alert is the cancellation."
  release-18 "Present in MCPTT only. The change request does not have it."

erratum stale-cancel-receipt
  harm       "A user cancels an alert and raises a new one. The receipt for the cancellation arrives late, and clears the emergency state of a user who is in an emergency."
  repair     "The receipt counts only while the user's last word on its alert is the cancellation."
  release-18 "Present in MCVideo. MCPTT requires the cancel-pending state, which prevents it unless the new alert is to another group."

erratum other-alert-live
  harm       "A user with alerts in two groups cancels one, and leaves the emergency state while the other is live."
  repair     "The emergency state is cleared with the last alert."
  release-18 "Present in both services."

erratum cancelled-elsewhere
  harm       "A user raises an alert on one device and cancels it on another. The first shows the alert as live for ever."
  repair     "A notification that the user itself has cancelled ends the alert on each of its devices. The first stays in the emergency state until the user clears it there, since the notification may be older than the user's last act."
  release-18 "Present in both services."

# Slips that do no harm once they are noticed.
typo "24.281 11.2.3.1, 11.2.3.2" "The helpers of 6.3.3.1 are cited by MCPTT's numbers, one too high: .11, .12, .13.x and .20 are headed .10, .11, .12.x and .19."
typo "24.281 11.2.2.1, 11.2.3.1" "The affiliation clauses 9.2.2.x are headed 8.2.2.x."
typo "24.281 11.2.3.2, 24.379 12.1.3.2 1)" "The right to cancel an alert is cited as 6.3.3.1.13.1, which is the right to raise one."
typo "24.281 11.2.2.1, 24.379 12.1.2.1" "The 2xx paragraph says that step 10) sends the request. Step 12) does."
typo "24.281 11.2.3.2, 24.379 12.1.3.3" "Step 2)j)B) stands where ii) belongs."
typo "24.281 11.2.1.1" "Step 4) has no e)."
typo "24.281 6.3.3.1.10, 24.379 6.3.3.1.11" "P-Asserted-Service-Id is RFC 6050's P-Asserted-Service."
typo "24.281 G.5, 24.379 G.5" "The table has the emergency state clear while a cancellation is pending. The procedure clears it with the receipt."
typo "24.281 G.1, 24.379 G.1" "The table clears the emergency state when another user cancels the alert. The procedure does not, and we follow it."
typo "24.281 6.3.2.2.9, 24.379 6.3.2.2.9" "The location body is looked for under a media type without the service's name, which no alert uses."
typo "24.281 6.3.2.2.11, 11.2.2.3, 24.379 12.1.2.3" "The user's ID is said to be in the Request-URI. That holds the function's identity, and the ID is in the body."
typo "24.281 7.3.2, 24.379 7.3.2" "A REGISTER that fails service authorisation, or is one device too many, gets no response. Ours are those of 7.3.3."
typo "24.281 7.3.3, 24.379 7.3.3" "The limit on devices is checked even for a client that is already authorised, and the binding is made before step 7) can refuse the request."
typo "24.281 7.3.4, 24.379 7.3.4" "Step 4) looks for the public user identity in the Request-URI. Step 1) has taken it from P-Asserted-Identity."
typo "24.281 7.3.6.1, 24.379 7.3.6.1" "Two conditions are labelled 3)."
typo "24.281 20.2.2.3.3, 24.379 9A.2.2.3.3" "No step ends the activation that is taken over, or sets take-over-possible. We end the oldest by 20.2.2.3.6, and set it when step 5) refuses a user whom step 6) would admit."
typo "24.281 8.2.2.2.3, 24.379 9.2.2.2.3" "Step 17)d) withdraws an affiliated entry, but not one that was still affiliating. We withdraw both."
typo "24.379 9.2.2.2.7" "Step 2) is printed as the end of note 6, and the NOTIFY's condition 1)e) is labelled d)."
typo "24.281 8.3.2.2" "The filter's path has pidf::tuple, which is not XPath. We send pidf:tuple, as MCPTT does, and accept both."
typo "24.281 20.2.2.2.3" "Step 12)a)ii) says activated where activating is meant: step 15)c) looks for that."
typo "24.281 8.3.1.2, 24.379 9.3.1.2" "A tuple's id is a URI. The schema of RFC 3863 makes it an xs:ID, which a URI is not."
typo "24.281 F.1.2" "The schema's values of request-type lack the one that 20.2.1.3 sends."
typo "24.281 11.2.1.1, 11.2.1.2" "The request is addressed to the participating function of the group. That of the user is meant, as in MCPTT."
