version: "2"
linters:
  default: standard
  enable:
    - errorlint
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
  exclusions:
    presets:
      - std-error-handling
    rules:
      - path: /_asm/ # avo is meant to be imported with a dot, so that generators read as assembly
        text: dot-imports
formatters:
  enable:
    - gofmt
