format: jb-book
root: book/index
parts:
  - caption: The model
    chapters:
      - file: book/system_model
      - file: book/forgetful
      - file: book/full_sequence
      - file: book/location_awareness
      - file: book/zeta_optimization
      - file: book/m_state
      - file: book/one_page
      - file: book/answer
  - caption: Beyond the paper
    chapters:
      - file: book/counter
      - file: book/capture
      - file: book/deployment
      - file: book/what_if
      - file: book/real_air
  - caption: The paper, checked
    chapters:
      - file: book/claims
      - file: book/theorem
      - file: book/readings
      - file: book/figures
  - caption: Reference
    chapters:
      - file: book/own_scenario
      - file: book/notation
      - file: book/methods
      - file: book/api
      - file: book/references
