# On a tag vX.Y.Z: publishes the image, and moves the tag vX to a commit whose actions use that image by its
# digest. Users of vX then pull the image instead of building it on every run.
name: release
on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+"]
permissions: {}
concurrency:
  group: release
jobs:
  image:
    runs-on: ubuntu-latest
    permissions:
      contents: write # the major tag
      packages: write # the image
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - name: Build the image and check its version
        run: |
          docker build --tag rcanary --label "org.opencontainers.image.source=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" .
          test "$(docker run --rm --entrypoint rcanary rcanary --version)" = "rcanary ${GITHUB_REF_NAME#v}"
      - name: Publish the image
        id: image
        env:
          TOKEN: ${{ github.token }}
        run: |
          image="ghcr.io/${GITHUB_REPOSITORY,,}"
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<< "$TOKEN"
          for tag in "$GITHUB_REF_NAME" "${GITHUB_REF_NAME%%.*}"; do
            docker tag rcanary "$image:$tag"
            docker push "$image:$tag"
          done
          echo "digest=$(docker inspect --format '{{index .RepoDigests 0}}' rcanary)" >> "$GITHUB_OUTPUT"
      - name: Point the major tag at the image
        env:
          GH_TOKEN: ${{ github.token }}
          IMAGE: ${{ steps.image.outputs.digest }}
        run: |
          .github/use-image "$IMAGE"
          git -c user.name='github-actions[bot]' -c user.email='41898282+github-actions[bot]@users.noreply.github.com' \
            commit --all --message "Use the image of $GITHUB_REF_NAME"
          gh auth setup-git
          git push --force origin "HEAD:refs/tags/${GITHUB_REF_NAME%%.*}"
