rules:
  unpinned-uses:
    config:
      # GitHub's own actions and this one are used by tag. Any other must be pinned to a commit.
      policies:
        actions/*: ref-pin
        github/*: ref-pin
        OWNER/rcanary-ci/*: ref-pin
        "*": hash-pin
