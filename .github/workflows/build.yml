# Tests the project, builds each prebuild on its own platform, and packs them all. It publishes nothing.
name: Build

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    name: Node ${{ matrix.node }}
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    runs-on: ubuntu-24.04
    container: node:${{ matrix.node }}-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      - run: bash .ci/run

  prebuild:
    name: ${{ matrix.target }}
    strategy:
      fail-fast: false
      matrix:
        # Debian 12's toolchain is the one whose symbol versions the package tests have passed with.
        include:
          - { target: linux-x64-glibc, arch: x64, runner: ubuntu-24.04, image: "node:20-bookworm" }
          - { target: linux-arm64-glibc, arch: arm64, runner: ubuntu-24.04-arm, image: "node:20-bookworm" }
          - { target: linux-x64-musl, arch: x64, runner: ubuntu-24.04, image: "node:20-alpine" }
          - { target: linux-arm64-musl, arch: arm64, runner: ubuntu-24.04-arm, image: "node:20-alpine" }
          - { target: darwin-x64, arch: x64, runner: macos-15-intel }
          - { target: darwin-arm64, arch: arm64, runner: macos-15 }
          - { target: win32-x64, arch: x64, runner: windows-2022 }
          - { target: win32-arm64, arch: arm64, runner: windows-11-arm }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    env:
      # PREBUILDS_ONLY makes the tests load the prebuild, and not the checkout's own build. Without CI,
      # those that need Redis, cap or CMake skip; the job above runs them.
      BUILD_AND_TEST: npm run prebuilds -- ${{ matrix.arch }} && CI= PREBUILDS_ONLY=1 npm test
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      # Actions cannot run inside an Alpine container on arm64, so this step starts the container itself.
      - name: Build and test in a container
        if: matrix.image
        run: >-
          docker run --rm --init --volume "$PWD:/project" --workdir /project --env CI ${{ matrix.image }}
          sh -ec "if command -v apk; then apk add g++ make python3; fi; $BUILD_AND_TEST"
      - uses: actions/setup-node@v4
        if: ${{ !matrix.image }}
        with:
          node-version: 20
          architecture: ${{ matrix.arch }}
      - name: Build and test
        if: ${{ !matrix.image }}
        run: sh -ec "$BUILD_AND_TEST"
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.target }}
          path: prebuilds
          if-no-files-found: error

  package:
    needs: [test, prebuild]
    runs-on: ubuntu-24.04
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$PWD"
      - run: >-
          apt-get update &&
          apt-get install -y clang qemu-user g++-aarch64-linux-gnu g++-mingw-w64-x86-64-posix
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuild-*
          path: prebuilds
          merge-multiple: true
      - run: npm run test:package
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: salsa-sketch-*.tgz
          if-no-files-found: error
