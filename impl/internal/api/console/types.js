// The API's objects, as openapi.yaml describes them.

/**
 * @typedef {'mcptt' | 'mcvideo'} Service
 * @typedef {'client' | 'participating' | 'controlling'} Role
 * @typedef {{domain: string, map_link?: string, read_only: boolean, operator?: string, acts_as?: string, token?: string}} Session
 *
 * @typedef {{service: Service, group: string, user: string, called?: string}} AlertID
 * @typedef {{latitude: number, longitude: number}} Position
 * @typedef {'received' | 'received-in-call' | 'passed-on' | 'refused' | 'waiting' | 'no-device' | 'not-affiliated' | 'unconfirmed'} Receipt
 * @typedef {{user: string, receipt: Receipt, status?: number}} Member
 * @typedef {{members: number, received: number, passed_on: number, missing?: Member[], elsewhere?: string[]}} Reach
 * @typedef {AlertID & {alias?: string, organization?: string, raised: string, position?: Position, reach: Reach}} Alert
 *
 * @typedef {{user: string, alias?: string}} Participant
 * @typedef {{joined: number, participants: Participant[], transmitting?: Participant[]}} Call
 * @typedef {{
 *   service: Service, id: string, chat: boolean, regrouped_into?: string, members: number, affiliated: number, alerts: number,
 *   emergency?: {by?: string}, imminent_peril?: {by?: string}, call?: Call,
 * }} Group
 *
 * @typedef {{
 *   service: Service, user: string, organization?: string, client: string, fixed: boolean, address: string, expires?: string,
 *   groups: string[], undelivered: number,
 * }} Device
 *
 * @typedef {{from: Role, to: Role, summary: string, count: number, user?: string, sent_by?: string, steps: string[], abridged?: boolean}} Rung
 * @typedef {{
 *   id: string, time: string, summary: string, service?: Service, sender?: string, about?: string, source: string, operator?: string,
 *   status: number, refused: boolean, step: string, warning?: number, cause?: string, ladder: Rung[],
 * }} Exchange A `Request` of the API, whose name the browser has taken.
 */

/**
 * @template T
 * @typedef {{items: T[], next?: string}} Page
 */

export {};
