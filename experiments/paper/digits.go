package main

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
)

// digits holds MNIST's images by their label. All have the same number of pixels.
type digits [10][][]byte

// loadMNIST reads the test set in dir, and the training set too if it is there.
func loadMNIST(dir string) (*digits, error) {
	var d digits
	pixels, err := d.add(dir, "t10k")
	if err != nil {
		return nil, err
	}
	trainPixels, err := d.add(dir, "train")
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if err == nil && trainPixels != pixels {
		return nil, fmt.Errorf("%s: test images have %d pixels, but training images %d", dir, pixels, trainPixels)
	}
	for digit, images := range d {
		if len(images) == 0 {
			return nil, fmt.Errorf("%s has no image of the digit %d", dir, digit)
		}
	}
	return &d, nil
}

// add reads one of MNIST's two parts, and returns the size of its images.
func (d *digits) add(dir, part string) (pixels int, err error) {
	prefix := filepath.Join(dir, part)
	images, err := readIDX(prefix+"-images-idx3-ubyte", 3)
	if err != nil {
		return 0, err
	}
	labels, err := readIDX(prefix+"-labels-idx1-ubyte", 1)
	if err != nil {
		// Not wrapped: images without their labels are an error, not an absent part.
		return 0, fmt.Errorf("%v", err)
	}
	if len(images) != len(labels) {
		return 0, fmt.Errorf("%s has %d images, but %d labels", prefix, len(images), len(labels))
	}
	for i, label := range slices.Concat(labels...) {
		if int(label) >= len(d) {
			return 0, fmt.Errorf("%s: label %d is %d, which is no digit", prefix, i, label)
		}
		d[label] = append(d[label], images[i])
	}
	return len(images[0]), nil
}

// images returns all images of the digits in set, such as "2489".
func (d *digits) images(set string) [][]byte {
	var images [][]byte
	for _, digit := range set {
		images = append(images, d[digit-'0']...)
	}
	return images
}
