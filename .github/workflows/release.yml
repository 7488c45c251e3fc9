# CONTRIBUTING.md says what the repository needs for this. Started by hand, it publishes nothing.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  ci:
    uses: ./.github/workflows/ci.yml

  native:
    strategy:
      fail-fast: false
      matrix:
        include:
          # In these containers the command, the wheels and the addon all link an old glibc.
          - { os: ubuntu-24.04, container: quay.io/pypa/manylinux_2_28_x86_64 }
          - { os: ubuntu-24.04-arm, container: quay.io/pypa/manylinux_2_28_aarch64 }
          - { os: macos-15, container: "" }
          - { os: macos-15-intel, container: "" }
          - { os: windows-2025, container: "" }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    steps:
      - uses: actions/checkout@v5
      - uses: dtolnay/rust-toolchain@master
        with: { toolchain: "1.95" }
      - uses: actions/setup-python@v6
        if: matrix.container == ''
        with: { python-version: "3.11" }
      - run: echo /opt/python/cp311-cp311/bin >> "$GITHUB_PATH"
        if: matrix.container != ''
      - uses: actions/setup-node@v5
        with: { node-version: 20 }
      - run: .ci/rehearse command python node
      - uses: actions/upload-artifact@v5
        with:
          name: packages-${{ matrix.os }}
          path: target/packages
          if-no-files-found: error

  portable:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: dtolnay/rust-toolchain@master
        with: { toolchain: "1.95" }
      - uses: actions/setup-python@v6
        with: { python-version: "3.11" }
      - uses: actions/setup-node@v5
        with: { node-version: 20 }
      - name: The tag names the version
        if: github.ref_type == 'tag'
        run: test "$GITHUB_REF_NAME" = "v$(source .ci/lib.sh && version)"
      - run: .ci/rehearse crate source wasm vscode
      - uses: actions/upload-artifact@v5
        with: { name: packages-portable, path: target/packages, if-no-files-found: error }
      - uses: actions/upload-pages-artifact@v4
        with: { path: bindings/wasm/site }

  # Nothing is published before all is built. Then each registry has a job, which can be run again alone.
  built:
    if: github.event_name == 'push'
    needs: [ci, native, portable]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/download-artifact@v6
        with: { pattern: packages-*, path: each }
      # Each platform packs the npm package `wenn`. The copy from Linux goes last, and stays.
      - run: for folder in each/* each/packages-ubuntu-24.04; do cp -R "$folder/." packages; done
      - uses: actions/upload-artifact@v5
        with: { name: release, path: packages }

  crates:
    needs: built
    runs-on: ubuntu-24.04
    environment: release
    steps:
      - uses: actions/checkout@v5
      - uses: dtolnay/rust-toolchain@master
        with: { toolchain: "1.95" }
      - run: cargo publish --locked --package wenn
        env:
          CARGO_REGISTRY_TOKEN: ${{ secrets.CARGO_REGISTRY_TOKEN }}

  pypi:
    needs: built
    runs-on: ubuntu-24.04
    environment: release
    steps:
      - uses: actions/download-artifact@v6
        with: { name: release }
      - uses: pypa/gh-action-pypi-publish@release/v1
        with:
          packages-dir: pypi
          password: ${{ secrets.PYPI_TOKEN }}
          attestations: false
          skip-existing: true

  npm:
    needs: built
    runs-on: ubuntu-24.04
    environment: release
    steps:
      - uses: actions/download-artifact@v6
        with: { name: release }
      - uses: actions/setup-node@v5
        with: { node-version: 24, registry-url: "https://registry.npmjs.org" }
      - name: Publish the addons, and then the packages that need them
        run: |
          for tarball in ./npm-addons/*.tgz ./npm/*.tgz; do
            id=$(tar -xOf "$tarball" package/package.json | jq -r '.name + "@" + .version')
            npm view "$id" version 2> /dev/null | grep . || npm publish "$tarball"
          done
        env:
          NODE_AUTH_TOKEN: ${{ secrets.NPM_TOKEN }}

  marketplace:
    needs: built
    runs-on: ubuntu-24.04
    environment: release
    steps:
      - uses: actions/download-artifact@v6
        with: { name: release }
      - run: npx --yes @vscode/vsce@3 publish --skip-duplicate --packagePath downloads/*.vsix
        env:
          VSCE_PAT: ${{ secrets.VSCE_PAT }}

  github:
    needs: built
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v6
        with: { name: release }
      - run: (cd downloads && sha256sum -- *) > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes downloads/* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}

  playground:
    needs: built
    runs-on: ubuntu-24.04
    environment: github-pages
    permissions:
      id-token: write
      pages: write
    steps:
      - uses: actions/deploy-pages@v4
