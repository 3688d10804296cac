# Builds and tests the addon on each platform, then packs one tarball with all the prebuilds.
# Pushing a version tag publishes it.
name: release

on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
        # An old distribution keeps the glibc that users need old too.
        image: ['node:20-bullseye', 'node:20-alpine']
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - run: >-
          docker run --rm --volume "$PWD:/xbatch" --workdir /xbatch ${{ matrix.image }} sh -ec '
          if command -v apk; then apk add --no-cache g++ make python3; fi;
          npm ci --ignore-scripts && npm run prebuilds && npm run test:prebuild'
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-linux-${{ strategy.job-index }}
          path: prebuilds

  desktop:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, macos-15-intel, windows-2022]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci --ignore-scripts
      - run: npm run prebuilds
      - run: npm run test:prebuild
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.runner }}
          path: prebuilds

  pack:
    needs: [linux, desktop]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuild-*
          path: prebuilds
          merge-multiple: true
      - run: npm ci --ignore-scripts
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: xbatch-*.tgz
      - if: startsWith(github.ref, 'refs/tags/')
        run: |
          npm config set "$(npm config get registry | sed 's/^https://'):_authToken" "$NPM_TOKEN"
          npm publish xbatch-*.tgz
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
