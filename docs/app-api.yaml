openapi: 3.0.3
info:
  title: Tafweed app API
  version: "1"
  description: |
    The API with which the bank's own app carries a journey. Only the app's backend calls it, at
    `app.listen` or else under `/app-api` on the staff listener. The internet must reach neither.
    docs/app.md explains it.

    Tafweed takes no backend's word for who signed. Each ID token comes from the customers' provider,
    for one of `app.client_ids`, and must be as strong as `[signin]` requires of a browser.
    Below, `hash(x)` is the base64url of the SHA-256 of `x`, without padding.

    Text is in the language of `Accept-Language` (English or Arabic), or else in the customer's default.
    Show all of it, in the order given. It has Unicode isolates (U+2066 to U+2069) around names and figures.

    Every call is safe to repeat. Ignore fields that you do not know. Tafweed refuses those that it does not know.
servers:
  - url: /
security:
  - apiKey: []
paths:
  /journeys:
    post:
      operationId: openJourney
      summary: Open the journey of the link that opened the app
      description: A refused token or number leaves the link usable. The same body finds the same journey again, while its token is fresh.
      parameters:
        - $ref: "#/components/parameters/Language"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [link]
              properties:
                link:
                  type: string
                  description: The whole authorization URL, or a hand-over link. Only the second has `interactionId` in its query.
                number:
                  type: string
                  description: With a hand-over link, the three digits that the customer reads from the browser. Three wrong ones end the link.
                id_token:
                  type: string
                  description: Of a sign-in within the last five minutes, whose nonce is `hash("." + link)`.
                sign_in_failed:
                  type: boolean
                  description: In place of `id_token`, if the customer did not sign in. The journey fails, and leads back to the TPP.
      responses:
        "200": {$ref: "#/components/responses/Journey"}
        default: {$ref: "#/components/responses/Error"}
  /journeys/{id}:
    get:
      operationId: readJourney
      summary: The journey as it stands
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Session"
        - $ref: "#/components/parameters/Language"
      responses:
        "200": {$ref: "#/components/responses/Journey"}
        default: {$ref: "#/components/responses/Error"}
  /journeys/{id}/file:
    get:
      operationId: readJourneyFile
      summary: The payees and amounts of a file that is being reviewed
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Session"
        - $ref: "#/components/parameters/Language"
        - $ref: "#/components/parameters/PageNumber"
      responses:
        "200": {$ref: "#/components/responses/List"}
        default: {$ref: "#/components/responses/Error"}
  /journeys/{id}/decision:
    post:
      operationId: decideJourney
      summary: Approve or end the journey
      description: |
        After an error the journey is still open. After `stale_digest`, read it and show it again.
        A repeat gets the journey as it stands, and a different decision gets `already_decided`.
        An approval can end in `failed`, so read `state`.
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Session"
        - $ref: "#/components/parameters/Language"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [decision]
              properties:
                decision:
                  type: string
                  enum: [approve, cancel, step_up_failed, more_time]
                  description: "`more_time` moves `expires_at`. Send it only when the customer asks."
                digest: {type: string, description: From the choice that was shown}
                account_ids: {type: array, items: {type: string}}
                trust_payee: {type: boolean}
                step_up_token:
                  type: string
                  description: For a payment consent. The ID token of a new authentication, whose nonce is the chosen account's `step_up_nonce`.
      responses:
        "200": {$ref: "#/components/responses/Journey"}
        default: {$ref: "#/components/responses/Error"}
  /sessions:
    post:
      operationId: startSession
      summary: Start a session for the approvals and consents of a customer who has signed in
      description: It ends after `journey.idle_timeout` without a call. It is not the session of a journey.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [id_token]
              properties:
                id_token: {type: string, description: Unexpired and of a sign-in within eight hours. Any nonce will do.}
      responses:
        "200": {$ref: "#/components/responses/Session"}
        default: {$ref: "#/components/responses/Error"}
  /session:
    delete:
      operationId: endSession
      summary: End that session
      parameters:
        - $ref: "#/components/parameters/Session"
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
  /approvals:
    get:
      operationId: listApprovals
      summary: The consents that wait for the customer's signature, and then those that no longer do
      parameters:
        - $ref: "#/components/parameters/Session"
        - $ref: "#/components/parameters/Language"
        - $ref: "#/components/parameters/PageNumber"
      responses:
        "200": {$ref: "#/components/responses/Approvals"}
        default: {$ref: "#/components/responses/Error"}
  /approvals/{id}:
    get:
      operationId: readApproval
      summary: One consent that needs several signatures
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Session"
        - $ref: "#/components/parameters/Language"
      responses:
        "200": {$ref: "#/components/responses/Approval"}
        default: {$ref: "#/components/responses/Error"}
  /approvals/{id}/file:
    get:
      operationId: readApprovalFile
      summary: The payees and amounts of its file
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Session"
        - $ref: "#/components/parameters/Language"
        - $ref: "#/components/parameters/PageNumber"
      responses:
        "200": {$ref: "#/components/responses/List"}
        default: {$ref: "#/components/responses/Error"}
  /approvals/{id}/decision:
    post:
      operationId: decideApproval
      summary: Sign or decline
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Session"
        - $ref: "#/components/parameters/Language"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [decision]
              properties:
                decision: {type: string, enum: [approve, decline]}
                digest: {type: string}
                step_up_token: {type: string, description: The ID token of a new authentication whose nonce is `step_up_nonce`}
      responses:
        "200": {$ref: "#/components/responses/Approval"}
        default: {$ref: "#/components/responses/Error"}
  /consents:
    get:
      operationId: listConsents
      summary: The customer's current consents, or with `tab=history` those that have ended
      parameters:
        - $ref: "#/components/parameters/Session"
        - $ref: "#/components/parameters/Language"
        - $ref: "#/components/parameters/Tab"
        - $ref: "#/components/parameters/PageNumber"
      responses:
        "200": {$ref: "#/components/responses/List"}
        default: {$ref: "#/components/responses/Error"}
  /consents/{id}:
    get:
      operationId: readConsent
      summary: One consent, with a page of its payments
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Session"
        - $ref: "#/components/parameters/Language"
        - $ref: "#/components/parameters/Tab"
        - $ref: "#/components/parameters/PageNumber"
      responses:
        "200": {$ref: "#/components/responses/Consent"}
        default: {$ref: "#/components/responses/Error"}
  /consents/{id}/file:
    get:
      operationId: readConsentFile
      summary: The lines of its file, with their outcomes
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Session"
        - $ref: "#/components/parameters/Language"
        - $ref: "#/components/parameters/PageNumber"
      responses:
        "200": {$ref: "#/components/responses/List"}
        default: {$ref: "#/components/responses/Error"}
  /consents/{id}/cancel:
    post:
      operationId: cancelConsent
      summary: Cancel it, after the customer has confirmed
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Session"
        - $ref: "#/components/parameters/Language"
      responses:
        "200": {$ref: "#/components/responses/Consent"}
        default: {$ref: "#/components/responses/Error"}
  /consents/{id}/payments/{payment}/cancel:
    post:
      operationId: cancelPayment
      summary: Cancel its scheduled payment, after the customer has confirmed
      parameters:
        - $ref: "#/components/parameters/Id"
        - $ref: "#/components/parameters/Payment"
        - $ref: "#/components/parameters/Session"
        - $ref: "#/components/parameters/Language"
      responses:
        "200": {$ref: "#/components/responses/Consent"}
        default: {$ref: "#/components/responses/Error"}
components:
  securitySchemes:
    apiKey: {type: http, scheme: bearer, description: One of `app.api_keys`}
  parameters:
    Id: {name: id, in: path, required: true, schema: {type: string}}
    Payment: {name: payment, in: path, required: true, schema: {type: string}}
    Tab: {name: tab, in: query, schema: {type: string, enum: [history]}}
    Session:
      name: Customer-Session
      in: header
      required: true
      description: The `session` from `openJourney` or `startSession`. Keep it in the backend, with that customer's own session.
      schema: {type: string}
    Language: {name: Accept-Language, in: header, schema: {type: string}}
    PageNumber: {name: page, in: query, description: From 1, schema: {type: integer}}
  responses:
    Journey:
      description: The journey
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Journey"}
    Session:
      description: The session
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [session]
            properties:
              session: {type: string}
    List:
      description: One page of a list
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [page, page_number, pages]
            properties:
              page: {$ref: "#/components/schemas/Page"}
              page_number: {type: integer}
              pages: {type: integer}
    Approvals:
      description: One page of the approvals
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [page, page_number, pages, waiting]
            properties:
              page: {$ref: "#/components/schemas/Page"}
              page_number: {type: integer}
              pages: {type: integer}
              waiting: {type: integer, description: On all pages}
    Approval:
      description: The approval. It has `approve` and `decline` while the customer can.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [consent_id, status, page]
            properties:
              consent_id: {type: string}
              status: {type: string, description: As the standard names it}
              file_pages: {$ref: "#/components/schemas/FilePages"}
              page: {$ref: "#/components/schemas/Page"}
              approve:
                type: object
                additionalProperties: false
                required: [label, digest, step_up_nonce]
                properties:
                  label: {type: string}
                  digest: {type: string}
                  step_up_nonce: {type: string}
              decline: {$ref: "#/components/schemas/Confirmation"}
    Consent:
      description: The consent. It has `cancel` and `cancel_payment` while the customer can.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [consent_id, status, page, page_number, pages]
            properties:
              consent_id: {type: string}
              status: {type: string, description: As the standard names it}
              file_pages: {$ref: "#/components/schemas/FilePages"}
              page: {$ref: "#/components/schemas/Page"}
              page_number: {type: integer}
              pages: {type: integer}
              history_tab: {type: boolean, description: The page has the rules. With `tab=history` it has the payments in their place.}
              cancel: {$ref: "#/components/schemas/Confirmation"}
              scheduled_payment_id: {type: string}
              cancel_payment: {$ref: "#/components/schemas/Confirmation"}
    Error:
      description: |
        | Status | `error` | Meaning |
        |---|---|---|
        | 400 | `bad_request`, `bad_link` | The body or the link cannot be read |
        | 400 | `number_required`, `account_required`, `step_up_required` | Something is missing |
        | 400 | `account_not_offered` | The choice did not have that account |
        | 401 | `wrong_api_key` | |
        | 403 | `wrong_number` | Ask the customer again |
        | 403 | `token_for_other_client`, `token_for_other_nonce`, `token_for_other_person` | |
        | 403 | `token_refused` | It is too old, too weak or not the provider's: `message` says which |
        | 403 | `no_session` | The session is missing or has ended |
        | 404 | `not_found`, `no_route` | No such thing for this customer; no such operation |
        | 409 | `link_spent`, `link_expired` | The customer gets a new code from the browser, or starts again at the TPP |
        | 409 | `link_refused` | The Hub did not take the authorization URL |
        | 409 | `stale_digest`, `already_decided` | Read it again |
        | 409 | `cannot_sign`, `tpp_blocked` | The signer, the account or the TPP is blocked |
        | 409 | `too_late_to_cancel` | The payment is no longer scheduled |
        | 503 | `unavailable` | Repeat the call |
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [error, message]
            properties:
              error: {type: string}
              message: {type: string, description: For engineers and not for customers}
  schemas:
    Journey:
      type: object
      additionalProperties: false
      required: [state, browser_waiting, page]
      properties:
        id: {type: string, description: Absent if the Hub turned the link away}
        session: {type: string, description: For `Customer-Session`. Absent if the journey failed before it opened.}
        consent_id: {type: string}
        state:
          type: string
          enum: [reviewing, sending, approved, failed]
          description: While `sending`, the Hub does not have the approval yet. Read again every two seconds.
        failure: {type: string, description: "Why it failed, such as `user_rejected_consent`"}
        browser_waiting:
          type: boolean
          description: The journey was handed over. The customer goes back to that browser, which alone gets the code.
        redirect_url:
          type: string
          description: |
            Open it at once, since its code lives for a minute. If it is absent from a failed journey
            and no browser is waiting, the Hub is down: when the customer asks, read it again or,
            without a session, open it again.
        page: {$ref: "#/components/schemas/Page"}
        file_pages: {$ref: "#/components/schemas/FilePages"}
        choice: {$ref: "#/components/schemas/Choice"}
    Page:
      type: object
      additionalProperties: false
      required: [language, title, sections]
      properties:
        language: {type: string, enum: [en, ar]}
        title: {type: string}
        sections: {type: array, items: {$ref: "#/components/schemas/Section"}}
    Section:
      type: object
      description: One card. Show its heading, badges, rows and text in that order.
      additionalProperties: false
      properties:
        heading: {type: string}
        tone: {$ref: "#/components/schemas/Tone"}
        rows: {type: array, items: {$ref: "#/components/schemas/Row"}}
        text: {type: array, items: {type: string}}
        badges: {type: array, items: {$ref: "#/components/schemas/Badge"}}
        consent_id: {type: string, description: In a list. The card leads to that approval or consent.}
    Row:
      type: object
      additionalProperties: false
      required: [label, value]
      properties:
        label: {type: string}
        value: {type: string}
        badge: {$ref: "#/components/schemas/Badge"}
    Badge:
      type: object
      description: A status, or the result of Confirmation of Payee
      additionalProperties: false
      required: [text, tone]
      properties:
        text: {type: string}
        tone: {$ref: "#/components/schemas/Tone"}
    FilePages: {type: integer, description: Present for a file. The customer must be able to page through it.}
    Confirmation:
      type: object
      description: A button, and the page that must ask before it acts
      additionalProperties: false
      required: [label, page, confirm_label]
      properties:
        label: {type: string}
        page: {$ref: "#/components/schemas/Page"}
        confirm_label: {type: string}
    Tone: {type: string, enum: [good, caution, bad, neutral, pending]}
    Choice:
      type: object
      description: The form under the page, while the state is `reviewing`
      additionalProperties: false
      required: [digest, expires_at, heading, several_accounts, accounts, approve_label, cancel_label]
      properties:
        digest: {type: string}
        expires_at: {type: string, format: date-time}
        heading: {type: string}
        several_accounts: {type: boolean, description: More than one may be chosen}
        accounts: {type: array, minItems: 1, items: {$ref: "#/components/schemas/Account"}}
        notes: {type: array, items: {type: string}}
        trust_payee_label: {type: string, description: Present if a box for `trust_payee` is offered}
        approve_label: {type: string}
        cancel_label: {type: string}
    Account:
      type: object
      additionalProperties: false
      required: [id, title]
      properties:
        id: {type: string}
        title: {type: string}
        number: {type: string}
        rows: {type: array, items: {$ref: "#/components/schemas/Row"}}
        notices: {type: array, items: {$ref: "#/components/schemas/Section"}}
        step_up_nonce: {type: string, description: For a payment consent. It commits to the terms, this account and its charges.}
